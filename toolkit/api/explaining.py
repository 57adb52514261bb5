"""Explaining a result."""


def explain() -> None:
    raise NotImplementedError
