"""Compilation with numba, with a cache that cannot go stale.

numba checks only the file that a function is written in, and so misses a change in a function that it calls. Here
each cache entry is named after a digest of all that the kernel's module can call, in whatever folder.
Compiled code avoids `:=`, which numba mistypes in loops.
"""

import hashlib
import logging
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba
from llvmlite import binding as llvm
from numba.core import compiler, event
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys

from rmc_cp.runtime.threads import cores

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger("rmc_cp")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL, and is cached on disk."""
    function.__qualname__ += "_" + _digest(sys.modules[function.__module__])
    dispatcher = numba.njit(function, nogil=True, error_model="numpy")
    dispatcher.compile = partial(_in_a_large_frame, dispatcher.compile)
    with suppress(RuntimeError):  # no folder can be written to
        dispatcher._cache = _QuickCache(function)
    return dispatcher


def _in_a_large_frame(function: Callable[[Any], Any], argument: Any) -> Any:
    """Call the function from a frame that is large enough to reserve room for all frames below it.

    Python keeps frames in small chunks, and numba's deep calls would spend a tenth of their time mapping and unmapping
    those.
    """
    return function(argument)


_in_a_large_frame.__code__ = _in_a_large_frame.__code__.replace(co_stacksize=140_000)  # its chunk has 1 MB to spare


class _QuickCache(FunctionCache):
    """A cache that loads machine code without setting up the whole compiler, which takes longer than the loading."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)
        return None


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
    """A compiler that stops short of optimised machine code. Each kernel makes that anyway for all that it links in."""

    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        library = target.codegen().create_library("linked into kernels")

        def keep_for_linking() -> None:
            library._finalized = True
            library._get_module_for_linking()
            for function in library._final_module.functions:
                if not function.is_declaration:
                    function.linkage = "available_externally"

        def tidy(module: llvm.ModuleRef) -> None:
            module.data_layout = target.codegen()._data_layout
            passes = llvm.create_new_function_pass_manager()
            passes.add_sroa_pass()
            passes.add_simplify_cfg_pass()
            passes.add_instruction_combine_pass()
            for function in module.functions:
                if not function.is_declaration:
                    passes.run(function, target.codegen()._pass_builder())

        library._optimize_functions = tidy
        library._optimize_final_module = keep_for_linking
        super().__init__(typing, target, library, *rest)


@cache
def _digest(module: ModuleType) -> str:
    """Hash the module's source, the constants that it imports, and the same of each module that it calls into."""
    sources = [Path(__file__).with_name(name) for name in ("jit.py", "lanes.py", "reference.py")]
    sources.append(Path(str(module.__file__)))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
    for name, value in vars(module).items():
        if isinstance(value, int | float | tuple) and not name.startswith("__"):
            digest.update(repr((name, value)).encode())
        elif (home := _compiled_home(value)) and home is not module:
            digest.update(_digest(home).encode())
    return digest.hexdigest()[:12]


def _compiled_home(value: object) -> ModuleType | None:
    """Return the module that compiled code depends on by using the value, such as a function or a named tuple."""
    if isinstance(value, ModuleType):
        return value if any(isinstance(member, Dispatcher) for member in vars(value).values()) else None
    is_named_tuple = isinstance(value, type) and issubclass(value, tuple)
    return sys.modules[value.__module__] if is_named_tuple or isinstance(value, Dispatcher) else None


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Tell the user, once, if the code inside has to be compiled rather than loaded."""
    with event.install_listener("numba:compile", _Announcer()):
        yield


@contextmanager
def compiling_beside(*statements: str) -> Iterator[None]:
    """If the code inside has to be compiled, run each statement meanwhile in another process, to fill the cache.

    One process compiles on one core only. If another fails, its kernels are just compiled here later.
    """
    helper = _Helper(statements)
    try:
        with event.install_listener("numba:compile", helper):
            yield
        for process in helper.processes:
            process.wait()
    finally:
        for process in helper.processes:
            process.kill()


class _Helper(event.Listener):
    """A listener that starts the other processes of `compiling_beside` when the first kernel is compiled."""

    def __init__(self, statements: tuple[str, ...]) -> None:
        self._statements = statements
        self.processes = list[subprocess.Popen[bytes]]()
        self._is_wanted = cores() > 1 and Path(sys.executable or "").name.lower().startswith("python")

    def on_start(self, started: Any) -> None:
        if self._is_wanted and isinstance(started.data["dispatcher"]._cache, _QuickCache):
            self._is_wanted = False
            nowhere = subprocess.DEVNULL
            setup = f"import gc, os, sys; gc.disable(); sys.path[:] = {list(map(str, sys.path))!r}"
            with suppress(OSError):
                for statement in self._statements:
                    command = [sys.executable, "-c", f"{setup}; {statement}; os._exit(0)"]
                    self.processes.append(subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere))

    def on_end(self, _: Any) -> None:
        pass


class _Announcer(event.Listener):
    """A listener that warns the user the first time that this process compiles anything."""

    announced = False

    def on_start(self, _: Any) -> None:
        if not _Announcer.announced:
            _Announcer.announced = True
            log.warning("Compiling for this machine. This happens once, and is not counted in the time limit.")

    def on_end(self, _: Any) -> None:
        pass
