"""Who may use the page: the holder of its link, in a browser on this machine."""

import secrets

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pumpanalytics.core.frozen import frozen

HOST = "127.0.0.1"

_HEADERS = {
    # Vega compiles its expressions, and the reports carry their styles and script inline.
    b"content-security-policy": b"default-src 'self' 'unsafe-inline' 'unsafe-eval' data:; "
    b"form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    b"referrer-policy": b"same-origin",
    b"x-content-type-options": b"nosniff",
}


@frozen
class Guard:
    """Every page lies under `/<token>/`. A cookie would also be sent to the machine's other ports."""

    app: ASGIApp
    token: str
    port: int

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS.items()]
            await send(message)

        await (self._stop(HTTPConnection(scope)) or self.app)(scope, receive, send_with_headers)

    def _stop(self, request: HTTPConnection) -> Response | None:
        host = request.headers.get("host", "")
        if host not in (f"{HOST}:{self.port}", f"localhost:{self.port}"):
            return PlainTextResponse(f"This page answers only at http://{HOST}:{self.port}.", 403)
        # A browser names the origin of every request that changes something.
        origin = request.headers.get("origin")
        if origin != f"http://{host}" and (origin or request.scope.get("method") not in ("GET", "HEAD")):
            return PlainTextResponse("This page takes no request from another page.", 403)
        if self._is_token(request.scope["path"][1:].partition("/")[0]):
            return None
        if self._is_token(request.query_params.get("token", "")):
            return RedirectResponse(f"/{self.token}/", 303)
        return PlainTextResponse("Open the whole link that `pumpanalytics serve` printed.", 403)

    def _is_token(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self.token.encode())
