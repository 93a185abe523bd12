"""The commands of `rmc`, and what they share: logging and the exit status."""

import logging
import sys
from typing import Annotated

import typer

from rmc_cp.cli.check import check
from rmc_cp.cli.solve import solve
from rmc_cp.errors import InputError

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.command()(solve)
app.command()(check)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"rmc-cp {version('rmc-cp')}")
        raise typer.Exit


@app.callback()
def rmc(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plan a day of ready-mixed concrete deliveries."""


def main() -> None:
    logging.basicConfig(format="%(message)s")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # an id must never crash a narrow terminal
    try:
        app(prog_name="rmc")
    except InputError as error:
        for problem in error.problems:
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(2)
