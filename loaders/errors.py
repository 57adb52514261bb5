"""The root of Hyperpool's errors. It lives here because every other package may import the loaders."""


class HyperpoolError(Exception):
    """A failure whose message tells the user the cause, and needs no traceback."""


class InputError(HyperpoolError, ValueError):
    """A file, table, name or parameter that cannot be used."""


class InputWarning(UserWarning):
    """Something about how an input was read that the user should check."""
