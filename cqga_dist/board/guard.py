"""`Guard`: nothing passes without the token, or from another site. A page elsewhere can make a browser call us."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "content-security-policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}


class Guard:
    """`host` has its port. The token is the first part of every path."""

    def __init__(self, app: ASGIApp, host: str, token: str) -> None:
        self._app = app
        self._host = host
        self._token = token.encode()

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        token = scope["path"].removeprefix("/").partition("/")[0].encode(errors="replace")
        is_ours = headers.getlist("host") == [self._host] and set(headers.getlist("origin")) <= {f"http://{self._host}"}
        return secrets.compare_digest(token, self._token) and is_ours

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] == "http":
            refusal = PlainTextResponse("Open the address that the board has printed.", 403, {"connection": "close"})
            await (self._app if self._admits(scope) else refusal)(scope, receive, send_with_headers)
