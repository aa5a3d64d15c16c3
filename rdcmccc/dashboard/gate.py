"""What the server does with a request before Streamlit sees it: check its Host, and hand the browser its key."""

from __future__ import annotations

import ipaddress
import socket
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rdcmccc.dashboard.state import session
from rdcmccc.errors import InputError

REFUSAL = (
    "This rdcmccc dashboard answers only to the names of its own machine, such as localhost. "
    "To reach it by another name, start it with: rdcmccc app --allow-host NAME"
)


@dataclass(frozen=True)
class AllowedHosts:
    """The Host names that are served. Any other could be that of a web page that has pointed its name at us."""

    names: frozenset[str]
    any_address: bool = False  # a number cannot be pointed elsewhere, so beyond loopback each one is safe

    @classmethod
    def of(cls, more: Iterable[str] = (), address: str | None = None) -> AllowedHosts:
        """This machine's names, the `address` that is listened on, and `more`. Raises InputError for a bad name."""
        machine = socket.gethostname().lower()
        names = {"localhost", machine, f"{machine}.local", (address or "localhost").lower()}
        for given in more:
            if not (name := _host_name(given.strip().removeprefix("http://").removeprefix("https://").rstrip("/"))):
                raise InputError(f"--allow-host takes one name, such as planning.example.org, not {given!r}.")
            names.add(name)
        return cls(frozenset(names), any_address=address is not None)

    def allow(self, host: str) -> bool:
        """Whether to serve a request with this Host header."""
        name = _host_name(host)
        try:
            address = ipaddress.ip_address(name)
        except ValueError:
            return name in self.names
        return address.is_loopback or self.any_address or name in self.names


def _host_name(host: str) -> str:
    """The name without its port; empty if this is not just a name and a port."""
    try:
        parts = urlsplit(f"//{host}")
    except ValueError:
        return ""
    plain = parts.netloc == host and not any(mark in host for mark in "@*, ")
    return (parts.hostname or "").rstrip(".") if plain else ""


class Gate:
    """ASGI middleware. With no `hosts`, every name is served."""

    installed = False  # it is not under `streamlit run`, where the page has to do these things itself

    def __init__(self, app: ASGIApp, hosts: AllowedHosts | None) -> None:
        self._app, self._hosts = app, hosts
        Gate.installed = True

    def _serves(self, request: HTTPConnection) -> bool:
        """A foreign Origin is refused here, since Streamlit would first look up this machine's public address."""
        host, origin = request.headers.get("host", ""), request.headers.get("origin", "").partition("://")[2]
        if self._hosts is not None and not self._hosts.allow(host):
            return False
        if request.scope["type"] != "websocket" or "origin" not in request.headers or origin == host:
            return True
        return _host_name(origin) in {"127.0.0.1", *(self._hosts or AllowedHosts.of()).names}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] not in ("http", "websocket"):
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        if not self._serves(request):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            return await PlainTextResponse(REFUSAL, status_code=403)(scope, receive, send)

        async def send_with_key(message: Message) -> None:
            if message["type"] == "http.response.start":
                key = session.key_or_new(request.cookies.get(session.KEY_COOKIE))
                MutableHeaders(scope=message).append("set-cookie", f"{key_cookie(key)}; HttpOnly")
            await send(message)

        return await self._app(scope, receive, send_with_key if _opens_a_page(request) else send)


def _opens_a_page(request: HTTPConnection) -> bool:
    """A request that another site makes in the background comes without the key, and must not replace it."""
    headers = request.headers
    opened = headers.get("sec-fetch-dest", "document") == "document" and "text/html" in headers.get("accept", "")
    return opened and request.scope.get("method") == "GET" and session.saving()


def key_cookie(key: str) -> str:
    """The cookie that holds a browser's key."""
    return f"{session.KEY_COOKIE}={key}; Max-Age={session.KEY_LIFE_S}; Path=/; SameSite=Lax"
