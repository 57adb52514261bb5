"""Starting the app. The port is opened first, so that the browser starts while the libraries load."""

import os
import secrets
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

from hyperpool.app.guard import HOST
from hyperpool.errors import HyperpoolError, InputError

_UPLOAD_LIMIT = "1000"  # MB


def launch(folder: Path, port: int | None, *, browser: bool, announce: Callable[[str], object]) -> None:
    """Serve a folder, or that of a `project.toml`, until Ctrl-C. `announce` is given the address."""
    folder = folder.resolve()
    if folder.name == "project.toml" and folder.is_file():
        folder = folder.parent
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder: the app keeps its project there, as project.toml.")
    limit = _upload_limit()
    with _listening(port) as listener:
        folder.mkdir(parents=True, exist_ok=True)
        token = secrets.token_urlsafe(24)
        address = f"http://{HOST}:{listener.getsockname()[1]}/?token={token}"
        announce(address)
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        for name in ("HYPERPOOL_HOME", "NUMBA_CACHE_DIR"):
            if value := os.environ.get(name):
                os.environ[name] = str(Path(value).expanduser().absolute())
        os.chdir(folder)  # so names and messages are those of a command that is run there
        os.environ["NICEGUI_STORAGE_PATH"] = str(folder / ".hyperpool" / "nicegui")
        os.environ["MATPLOTLIB"] = "false"  # or NiceGUI imports pyplot
        from hyperpool.app.server import serve

        serve(folder, listener, token, limit)


def _upload_limit() -> int:
    text = os.environ.get("HYPERPOOL_UPLOAD_MB") or _UPLOAD_LIMIT
    if not (text.isdecimal() and int(text)):
        raise InputError(f"HYPERPOOL_UPLOAD_MB is a whole number of megabytes, such as {_UPLOAD_LIMIT}, not '{text}'")
    return int(text) * 1_000_000


def _listening(port: int | None) -> socket.socket:
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    if sys.platform != "win32":  # where this would share a port that is in use
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((HOST, port or 0))
        listener.listen(128)
    except OSError as error:
        listener.close()
        raise HyperpoolError(
            f"cannot listen on port {port or 0} ({error.strerror}). Give another --port, or none for a free one."
        ) from error
    return listener
