"""Telling whether a process id that another command left behind means anything here."""

import os
import socket
import sys
import uuid
from functools import cache
from pathlib import Path


@cache
def process_space() -> str:
    """A name that two processes share only if they see each other's ids. Containers may share a host name."""
    if sys.platform != "linux":
        return f"{socket.gethostname()}/"
    try:
        if Path("/proc/self").readlink().name == str(os.getpid()):  # or else /proc is another namespace's
            boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
            return f"{boot}/{Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        pass
    return f"unknown/{uuid.uuid4().hex}"
