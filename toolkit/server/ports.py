"""Find free ports on the loopback interface."""

import socket
from collections.abc import Mapping, Sequence
from contextlib import ExitStack

LOOPBACK = "127.0.0.1"


def free_ports(names: Sequence[str], preferred: Mapping[str, int]) -> dict[str, int]:
    """A different free port for each name: the preferred one if it is free, otherwise the system's choice."""
    ports = {}
    with ExitStack() as held:
        for name in names:
            try:
                listener = socket.create_server((LOOPBACK, preferred.get(name, 0)))
            except OSError:
                listener = socket.create_server((LOOPBACK, 0))
            ports[name] = held.enter_context(listener).getsockname()[1]
    return ports
