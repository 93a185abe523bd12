"""The commands of `rmc`, and what they share: logging and the exit status."""

import gc
import logging
import sys
from typing import Annotated

import typer

from rmc_cp import __version__
from rmc_cp.cli import check, compare, files, research, serve, solve, what_if
from rmc_cp.errors import InputError, first_problems

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    *(solve.solve, check.check, check.report, serve.serve),
    *(solve.replan, what_if.quote, what_if.fleet, what_if.simulate, what_if.replay, compare.compare),
    *(files.template, files.convert, files.schema, files.generate),
    *(research.bench, research.sequence, research.route),
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"rmc-cp {__version__}")
        raise typer.Exit


@app.callback()
def rmc(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plan a day of ready-mixed concrete deliveries."""


def main() -> None:
    gc.set_threshold(200_000)  # the solvers' imports make many objects, and almost no garbage
    logging.basicConfig(format="%(message)s")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # an id must never crash a narrow terminal
    try:
        app(prog_name="rmc")
    except InputError as error:
        for problem in first_problems(error.problems):
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()  # or the interpreter would sift through them all once more before it exits
