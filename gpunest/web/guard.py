"""Which requests get in, by their token, Host, Origin and size. It also tells the browser to load nothing else."""

import ipaddress
import secrets
import socket
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gpunest.model.checks import MAX_FILE_BYTES

TOO_LARGE = f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MB"
LOOPBACK = {"127.0.0.1", "localhost", "::1"}
SAFETY_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def is_wildcard(host: str) -> bool:
    return host in ("", "0.0.0.0", "::")


class Guard:
    def __init__(self, app: ASGIApp, token: str, host: str) -> None:
        self._app, self._token, self._is_open = app, token, is_wildcard(host)
        self._names = LOOPBACK | {socket.gethostname().lower() if self._is_open else host.lower()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        size = 0

        async def send_safely(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(SAFETY_HEADERS)
            await send(message)

        async def receive_within_limit() -> Message:
            nonlocal size
            message = await receive()
            if (size := size + len(message.get("body", b""))) > MAX_FILE_BYTES:
                raise HTTPException(413, TOO_LARGE)
            return message

        await (self._refusal(scope) or self._app)(scope, receive_within_limit, send_safely)

    def _refusal(self, scope: Scope) -> JSONResponse | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        if not self._is_ours(host):
            return JSONResponse({"detail": "the Host header does not name this server"}, 403)
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return JSONResponse({"detail": "requests from other sites are refused"}, 403)
        scheme, _, token = headers.get("authorization", "").partition(" ")
        has_token = scheme.lower() == "bearer" and secrets.compare_digest(
            token.encode(), self._token.encode()
        )
        if f"{scope['path']}/".startswith("/api/") and not has_token:
            detail = "this needs the token that `gpunest serve` printed"
            return JSONResponse({"detail": detail}, 401, {"WWW-Authenticate": "Bearer"})
        if (length := headers.get("content-length", "")).isdecimal() and int(length) > MAX_FILE_BYTES:
            return JSONResponse({"detail": TOO_LARGE}, 413)
        return None

    def _is_ours(self, host: str) -> bool:
        """Another site can point its own name at this machine, but not an address. A tunnel may change the port."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or (self._is_open and bool(ipaddress.ip_address(name)))
        except ValueError:
            return False
