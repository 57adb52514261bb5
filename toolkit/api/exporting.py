"""Exporting a result."""


def export() -> None:
    raise NotImplementedError


def to_networkx() -> None:
    raise NotImplementedError
