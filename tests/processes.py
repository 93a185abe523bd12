"""Commands and scripts, each in a process of its own.

A new Python takes seconds to import the solvers. These processes are forked from one that has done so.
"""

import multiprocessing
import os
import runpy
import sys
import tempfile
from pathlib import Path
from subprocess import CompletedProcess

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(["tests.preload"])


def rmc(folder, *arguments):
    return _run(folder, _command, arguments)


def python(folder, code):
    return _run(folder, _script, code)


def _run(folder, job, given):
    with tempfile.TemporaryDirectory() as scratch:
        outputs = Path(scratch, "out"), Path(scratch, "err")
        process = CONTEXT.Process(target=_in_the_child, args=(folder, outputs, job, given))
        process.start()
        process.join()
        return CompletedProcess(given, process.exitcode, *(path.read_text() for path in outputs))


def _in_the_child(folder, outputs, job, given):
    os.chdir(folder)
    fork = multiprocessing.get_context("fork")
    multiprocessing.get_context = lambda *_: fork  # for the pools of `rmc bench`
    for descriptor, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    job(given)


def _command(arguments):
    sys.argv = ["rmc", *arguments]
    runpy.run_module("rmc_cp", run_name="__main__")


def _script(code):
    exec(code, {"__name__": "__main__"})
