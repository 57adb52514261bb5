"""The one check that every request passes: pages, files, uploads and the socket alike."""

import secrets
from urllib.parse import quote

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
_NO_TOKEN = "This address lacks the app's secret token. Open the whole address that `hyperpool app` printed."
_ELSEWHERE = "The app answers only its own pages, at the address that `hyperpool app` printed."


def too_large(limit: int) -> str:
    return (
        f"The file is larger than the limit for uploads, {limit / 1e6:,g} MB. "
        "Copy it into the project's folder, and choose it from the list."
    )


class Guard:
    """Refuses a request with another `Host` or `Origin`, with neither token nor cookie, or with too long a body."""

    def __init__(self, app: ASGIApp, port: int, token: str, upload_limit: int) -> None:
        self.app = app
        self._host = HOST if port == 80 else f"{HOST}:{port}"
        self._token = token
        self._cookie = f"hyperpool-{port}"  # browsers share a host's cookies among its ports
        self._limit = upload_limit
        self._headers = {
            # Vue compiles its templates in the browser, and NiceGUI starts it from a script in the page.
            "Content-Security-Policy": (
                "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' "
                "'unsafe-inline'; img-src 'self' data: blob:; font-src 'self' data:; connect-src 'self' "
                f"ws://{self._host}; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
            ),
            "Cache-Control": "no-cache",
            "Cross-Origin-Resource-Policy": "same-origin",
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            if self._refusal(HTTPConnection(scope)):
                await send({"type": "websocket.close", "code": 1008})
            else:
                await self.app(scope, receive, send)
        else:
            request = HTTPConnection(scope)
            answer = self._refusal(request) or self._welcome(request) or self.app
            await answer(scope, self._limited(receive), self._with_headers(send))

    def _is_token(self, text: str) -> bool:
        return secrets.compare_digest(text.encode(errors="replace"), self._token.encode())

    def _refusal(self, request: HTTPConnection) -> Response | None:
        headers = request.headers
        own = f"http://{self._host}"
        # A page on another port is of the same site, so it has the cookie, and its images and scripts name no origin.
        is_embedded = headers.get("sec-fetch-site") in ("same-site", "cross-site")
        is_embedded &= headers.get("sec-fetch-dest") != "document"
        if headers.get("host") != self._host or headers.get("origin", own) != own or is_embedded:
            return PlainTextResponse(_ELSEWHERE, 403)
        offered = (request.query_params.get("token", ""), request.cookies.get(self._cookie, ""))
        if not any(map(self._is_token, offered)):
            return PlainTextResponse(_NO_TOKEN, 403)
        if int(headers.get("content-length", 0)) > self._limit:
            return PlainTextResponse(too_large(self._limit), 413)
        return None

    def _welcome(self, request: HTTPConnection) -> Response | None:
        """Trade the token for a cookie, so that it does not stay in the address bar."""
        if request.scope["method"] != "GET" or "token" not in request.query_params:
            return None
        query = request.url.remove_query_params("token").query
        path = quote(request.scope["path"])
        response = RedirectResponse(f"http://{self._host}{path}{'?' * bool(query)}{query}", 303)
        response.set_cookie(self._cookie, self._token, httponly=True, samesite="lax")
        return response

    def _limited(self, receive: Receive) -> Receive:
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._limit:
                raise HTTPException(413, too_large(self._limit))
            return message

        return counting

    def _with_headers(self, send: Send) -> Send:
        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in self._headers.items():
                    headers.setdefault(name, value)
            await send(message)

        return sending
