"""Exporting a result."""


def export() -> None:
    raise NotImplementedError
