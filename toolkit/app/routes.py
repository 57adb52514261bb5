"""What goes over plain HTTP: the app's own assets, the folder's files, uploads, and the data of maps."""

import asyncio
import secrets
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote

from fastapi import FastAPI, HTTPException, Request
from nicegui import json, ui
from nicegui.dependencies import register_importmap_override
from starlette.requests import ClientDisconnect
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from hyperpool.app.workspace import Workspace
from hyperpool.errors import HyperpoolError

STATIC = Path(__file__).parent / "static"
ROADS = "/roads"
_ASSETS = {
    "app": STATIC,
    "maps": Path(__file__).parents[1] / "report" / "maps",
    "leaflet": Path(leaflet.BASE_DIR),
    "draw": Path(str(files("nicegui"))) / "elements" / "leaflet" / "dist" / "leaflet-draw",
}
_IMPORTS = {"app/": "/assets/app/", "hyperpool/": "/assets/maps/", "leaflet": "/assets/leaflet/leaflet-src.esm.js"}
# A page from the folder has an origin of its own, so its scripts can reach neither the app nor anything else.
_SANDBOX = (
    "sandbox allow-scripts allow-modals allow-popups allow-downloads; default-src 'none'; img-src data:; "
    "style-src 'unsafe-inline'; script-src 'unsafe-inline' data:; form-action 'none'; frame-ancestors 'self'"
)
_PRINT = b'<script>addEventListener("load", () => setTimeout(print, 300))</script>'
_published: dict[str, Callable[[], Any]] = {}


def file_url(name: str | Path, *, download: bool = False, printing: bool = False) -> str:
    """Return the address of a file, given its path from the folder. With `printing`, a page opens the print dialog."""
    return f"/files/{quote(Path(name).as_posix())}{'?download' if download else '?print' if printing else ''}"


def publish(make: Callable[[], Any]) -> str:
    """Return an address that answers with what `make` returns, for as long as the current tab is open.

    It is called on a thread at each request, and returns a JSON value, the bytes of one, or a whole `Response`.
    """
    key = secrets.token_hex(8)
    _published[key] = make
    ui.context.client.on_delete(lambda: _published.pop(key, None))
    return f"/data/{key}"


def withdraw(url: str) -> None:
    """Free what an address from `publish` holds."""
    _published.pop(url.removeprefix("/data/"), None)


def add_to(site: FastAPI, workspace: Workspace) -> None:
    for name, folder in _ASSETS.items():
        site.mount(f"/assets/{name}", StaticFiles(directory=folder, follow_symlink=True))
    for name, url in _IMPORTS.items():
        register_importmap_override(name, url)

    @site.get(ROADS)
    def roads() -> Response:
        return _answer(workspace.roads)

    @site.get("/data/{key}")
    def data(key: str) -> Response:
        return _answer(_published.get(key, _gone))

    @site.get("/files/{name:path}")
    def file(name: str, request: Request) -> Response:
        if (path := workspace.files.served(name)) is None:
            raise HTTPException(404, "The project's folder has no such file.")
        headers = {"Content-Security-Policy": _SANDBOX}
        is_a_results_page = path.suffix == ".html" and path.parent != workspace.folder  # uploads lie at the top
        if "download" in request.query_params or not (is_a_results_page or path.suffix == ".png"):
            return FileResponse(path, headers=headers, filename=path.name, media_type="application/octet-stream")
        if is_a_results_page and "print" in request.query_params:
            return Response(path.read_bytes() + _PRINT, headers=headers, media_type="text/html")
        return FileResponse(path, headers=headers)

    @site.put("/upload")
    async def upload(name: str, request: Request) -> Response:
        try:
            with workspace.files.draft() as draft:
                with draft.open("wb") as written:
                    async for piece in request.stream():
                        await asyncio.to_thread(written.write, piece)
                return JSONResponse({"name": await asyncio.to_thread(workspace.files.keep, draft, name)})
        except ClientDisconnect:
            return Response(status_code=400)
        except OSError as error:
            return JSONResponse({"refusal": f"The file cannot be saved in the project's folder ({error.strerror})."})
        except HyperpoolError as error:
            return JSONResponse({"refusal": str(error)})


def _gone() -> None:
    raise HyperpoolError("This map's data is no longer held. Reload the page.")


def _answer(make: Callable[[], Any]) -> Response:
    """A refusal is an answer too, which the page shows in place of the map."""
    try:
        made = make()
    except (HyperpoolError, OSError) as error:
        made = {"refusal": str(error)}
    if isinstance(made, Response):
        return made
    return Response(made if isinstance(made, bytes) else json.dumps(made), media_type="application/json")
