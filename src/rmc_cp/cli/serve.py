"""`rmc serve`."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from rmc_cp.errors import InputError


def serve(
    host: Annotated[
        str, typer.Option(help="Listen here. Any address but the loopback one needs a token.", metavar="ADDRESS")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="0 takes any that is free.", metavar="N", min=0, max=65535)] = 8000,
    data: Annotated[Path, typer.Option(help="Keep the days and plans here.", metavar="FOLDER")] = Path("rmc-data"),
    token: Annotated[
        str | None,
        typer.Option(help="A secret that every request must carry. By default, RMC_TOKEN.", metavar="TEXT"),
    ] = None,
) -> None:
    """Start the dispatcher's screen in the browser, and the HTTP API."""
    if not all(map(find_spec, ("fastapi", "uvicorn", "python_multipart"))):
        raise InputError("the server needs its extra: in the project's folder, run pip install '.[serve]'")
    from rmc_cp.server.running import run

    run(host, port, data, token or os.environ.get("RMC_TOKEN") or None)  # typer 0.26.0 ignores an option's envvar
