"""Start the dashboard's server."""

import logging
import os
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress

from rdcmccc import samples
from rdcmccc.errors import InputError

_LOOPBACK = "127.0.0.1"


def serve(
    port: int = 8501,
    address: str | None = None,
    open_browser: bool = True,
    *,
    allow_hosts: Sequence[str] = (),
    save: bool = True,
) -> int:
    """Serve the dashboard in this process until it is interrupted. The other settings are in .streamlit/config.toml.

    Args:
        port: The port to listen on.
        address: The address to listen on, under any name. If None, only this machine is served, by its own names.
        open_browser: Whether to show the dashboard once it listens.
        allow_hosts: More names to answer to. Beside an `address`, all names but these and this machine's are refused.
        save: Whether to keep the users' work on the disk.

    Returns:
        The exit code.

    Raises:
        InputError: The address and port cannot be used, or a name is none.
    """
    listening = _LOOPBACK if address is None else address
    _check_free(listening, port)
    import streamlit as st
    from starlette.middleware import Middleware

    from rdcmccc.dashboard.gate import AllowedHosts, Gate
    from rdcmccc.dashboard.state import session

    hosts = AllowedHosts.of(allow_hosts, address) if address is None or allow_hosts else None
    if not save:
        os.environ[session.NO_SAVE] = "1"
    host = {"": _LOOPBACK, "0.0.0.0": _LOOPBACK, "::": "::1"}.get(listening, listening)
    threading.Thread(target=_greet, args=(host, port, open_browser), daemon=True).start()
    script = str(samples.asset("app.py"))
    sys.argv = [script]  # Streamlit looks for its settings beside the program that was started
    # Left to greet the user, Streamlit covers the page with a tip for developers, or asks the internet for our address.
    quiet = {"server.headless": True, "logger.hideWelcomeMessage": True}
    # Behind a proxy that rewrites Host, only the Origin names the dashboard, and Streamlit checks that itself.
    names = sorted((hosts or AllowedHosts.of()).names - {""})
    origins = {"server.corsAllowedOrigins": [f"http://[{name}]" if ":" in name else f"http://{name}" for name in names]}
    with suppress(KeyboardInterrupt):
        app = st.App(script, lifespan=_lifespan, middleware=[Middleware(Gate, hosts=hosts)])
        app.run(config={"server.port": port, "server.address": listening, **quiet, **origins})
    return 0


@asynccontextmanager
async def _lifespan(_app: object) -> AsyncIterator[None]:
    # Loading a component outside a page draws a warning from Streamlit that would only puzzle the user.
    warner = logging.getLogger("streamlit.runtime.scriptrunner_utils.script_run_context")
    warner.disabled = True
    from rdcmccc.dashboard import map_widget

    warner.disabled = False
    map_widget.serve_files()
    yield


def _greet(host: str, port: int, open_browser: bool) -> None:
    """Once the server listens, say where."""
    while True:
        try:
            socket.create_connection((host, port)).close()
            break
        except OSError:
            time.sleep(0.1)
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    print(f"The dashboard is at {url} until you press Ctrl-C.", flush=True)
    if open_browser:
        webbrowser.open(url)


def _check_free(address: str, port: int) -> None:
    if not 0 < port < 2**16:
        raise InputError(f"The port must be from 1 to 65535, not {port}.")
    try:
        socket.create_server((address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET).close()
    except OSError as error:
        cause = (error.strerror or str(error)).split(" (")[0].lower()
        raise InputError(f"Cannot listen on {address}, port {port}: {cause}. Choose another with --port.") from None
