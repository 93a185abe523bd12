"""Compilation with numba, with a cache that cannot go stale.

numba checks only the file that a function is written in, and so misses a change in a function that it
calls. Here each cache entry is named after a digest of all the source files in the function's folder and in this one.
Compiled code may therefore use only what those two folders define. It also avoids `:=`, which numba
mistypes in loops.
"""

import hashlib
import inspect
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import compiler, event

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger("rmc_cp")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL, and is cached on disk."""
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # no folder can be written to
        return numba.njit(function, nogil=True, error_model="numpy")


def compiled(function: Function) -> Function:
    """Compile a function that only compiled code calls. It cannot allocate, and counts no references."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    bare = numba.njit(function, pipeline_class=_LinkOnly, **options)
    specialise = bare.get_call_template

    def specialise_once(arguments: Any, keywords: Any) -> Any:
        # Left alone, numba compiles the function again for every integer width and constant passed to it.
        return specialise([numba.int64 if isinstance(a, numba.types.Integer) else a for a in arguments], keywords)

    bare.get_call_template = specialise_once
    return bare


class _LinkOnly(compiler.Compiler):
    """Stops short of optimised machine code, which each kernel makes anyway for all that it links in."""

    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        library = target.codegen().create_library("linked into kernels")

        def keep_for_linking() -> None:
            library._finalized = True
            library._get_module_for_linking()
            for function in library._final_module.functions:
                if not function.is_declaration:
                    function.linkage = "available_externally"

        library._optimize_final_module = keep_for_linking
        super().__init__(typing, target, library, *rest)


@cache
def _digest(folder: Path) -> str:
    paths = [*sorted(Path(__file__).parent.glob("*.py")), *sorted(folder.glob("*.py"))]
    sources = b"".join(path.read_bytes() for path in paths)
    return hashlib.sha256(sources).hexdigest()[:12]


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Tell the user, once, if the code inside has to be compiled rather than loaded."""
    with event.install_listener("numba:compile", _Announcer()):
        yield


class _Announcer(event.Listener):
    announced = False

    def on_start(self, _: Any) -> None:
        if not _Announcer.announced:
            _Announcer.announced = True
            log.warning("Compiling for this machine. This happens once, and is not counted in the time limit.")

    def on_end(self, _: Any) -> None:
        pass
