"""Starting the server, and ending it."""

import signal
import socket
import sys
from contextlib import closing, suppress
from pathlib import Path

import uvicorn

from rmc_cp.errors import InputError, warn
from rmc_cp.server.app import new_app
from rmc_cp.server.gate import Gate, is_loopback
from rmc_cp.server.services import Services

_SHORT_TOKEN = 16


def run(host: str, port: int, data: Path, token: str | None) -> None:
    """Serve until Ctrl-C or SIGTERM. Raises InputError if the address or the folder cannot be used."""
    if not (token or is_loopback(host)):
        example = 'python3 -c "import secrets; print(secrets.token_urlsafe())"'
        raise InputError(f"--host {host} lets other machines in, so it needs a token in RMC_TOKEN. Make one: {example}")
    if token and len(token) < _SHORT_TOKEN:
        warn(f"a token of under {_SHORT_TOKEN} characters can be guessed")
    with _listening(host, port) as listener, closing(Services(data)) as services:
        address = f"[{host}]" if ":" in host else host
        print(f"Open http://{address}:{listener.getsockname()[1]}", flush=True)
        print(f"Days and plans are kept in {data.resolve()}. Ctrl-C stops the server.", file=sys.stderr)
        app = Gate(new_app(services), token)
        config = uvicorn.Config(app, log_level="warning", ws="none", lifespan="off", timeout_graceful_shutdown=3)
        with suppress(KeyboardInterrupt):
            signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the store is closed then too
            uvicorn.Server(config).run([listener])


def _listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise InputError(f"cannot listen at {host}, port {port}: {cause}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or a small answer waits 40 ms behind its headers
    return listener
