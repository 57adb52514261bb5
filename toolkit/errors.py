"""Errors that callers may catch."""

from hyperpool.loaders.errors import HyperpoolError, InputError, InputWarning

__all__ = ["HyperpoolError", "InputError", "InputWarning", "SearchTooLargeError", "ServerError"]


class ServerError(HyperpoolError):
    """A server could not be fetched, started or reached, or it refused a request."""


class SearchTooLargeError(HyperpoolError):
    """The search would outgrow its budget or the memory."""
