"""The server: NiceGUI's pages and our routes, behind the guard."""

import asyncio
import socket
from contextlib import suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from nicegui import app, ui
from starlette.responses import RedirectResponse

from hyperpool.app import routes
from hyperpool.app.frame import Page
from hyperpool.app.guard import Guard
from hyperpool.app.pages import BUILDERS
from hyperpool.app.workspace import Workspace
from hyperpool.errors import HyperpoolError

_ICON = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><circle cx="8" cy="8" r="7" fill="#0b5c8e"/></svg>'


def serve(folder: Path, listener: socket.socket, token: str, upload_limit: int) -> None:
    workspace = Workspace(folder, upload_limit)
    site = FastAPI(openapi_url=None)
    routes.add_to(site, workspace)

    @site.get("/")
    def first_open_step() -> RedirectResponse:
        done = workspace.read().steps_done
        return RedirectResponse(f"/{next((step for step in ('town', 'designs') if step not in done), 'compare')}")

    for name in BUILDERS:
        _add_page(name, workspace)
    app.on_startup(lambda: _warm_up(workspace))
    app.timer(1, lambda: asyncio.to_thread(workspace.jobs.resume))
    ui.run_with(
        site,
        title="Hyperpool",
        favicon=_ICON,
        language="en-US",
        tailwind=False,
        reconnect_timeout=30,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    guarded = Guard(site, listener.getsockname()[1], token, upload_limit)
    config = uvicorn.Config(
        guarded, log_level="warning", ws="wsproto", proxy_headers=False, timeout_graceful_shutdown=2
    )
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _add_page(name: str, workspace: Workspace) -> None:
    @ui.page(f"/{name}", title=f"{name.title()} · Hyperpool", response_timeout=60)
    async def show() -> None:
        page = Page(name, workspace, await asyncio.to_thread(workspace.read))
        with page.side:
            if (building := BUILDERS[name](page)) is not None:
                await building


async def _warm_up(workspace: Workspace) -> None:
    """Read the town's roads while the browser loads the page, unless that would start Neo4j."""
    with suppress(HyperpoolError, OSError):  # the page that asks for them says what is wrong
        if isinstance((await asyncio.to_thread(workspace.read)).city, Path):
            await asyncio.to_thread(workspace.roads)
