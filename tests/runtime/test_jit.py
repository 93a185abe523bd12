import dis
import subprocess
import sys
from importlib import import_module
from pkgutil import walk_packages
from types import ModuleType

from numba.core.dispatcher import Dispatcher

import rmc_cp
from rmc_cp.runtime import jit, lanes
from rmc_cp.runtime.reference import by_reference

HEAD = "from rmc_cp.runtime.jit import compiled, kernel\n"


def test_a_change_in_anything_that_a_kernel_calls_is_never_served_from_the_cache(tmp_path):
    """The kernel calls into another folder, and that into a third, which imports a constant from a fourth."""
    files = {
        "a/caller.py": HEAD + "from b.middle import relay\n@kernel\ndef ask():\n    return relay()\n",
        "b/middle.py": HEAD + "from c import callee\n@compiled\ndef relay():\n    return callee.number()\n",
        "c/callee.py": HEAD + "from d.figures import ONES\n@compiled\ndef number():\n    return 10 + ONES\n",
        "d/figures.py": "ONES = 1\nUNUSED = 0\n",
    }
    edits = [("", ""), ("UNUSED = 0", "UNUSED = 7"), ("10 +", "20 +"), ("ONES = 1", "ONES = 2")]
    script, answers = "from a.caller import ask; print(ask(), len(ask.stats.cache_hits))", []
    for old, new in edits:
        files = {name: text.replace(old, new) for name, text in files.items()}
        for path, text in ((tmp_path / name, text) for name, text in files.items()):
            path.parent.mkdir(exist_ok=True)
            if not path.exists() or path.read_text() != text:
                path.write_text(text)
        answers.append(subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, text=True).strip())
    assert answers == ["11 0", "11 1", "21 0", "22 0"]


def test_another_process_compiles_meanwhile_but_only_if_this_one_has_to(tmp_path):
    (tmp_path / "both.py").write_text(
        HEAD + "@kernel\ndef here():\n    return 1\n@kernel\ndef there():\n    return 2\n"
    )
    script = """
import both
from rmc_cp.runtime import jit
jit.cores = lambda: 2
with jit.compiling_beside("import both; both.there(); open('helped', 'a', buffering=1).write('yes' + chr(10))"):
    both.here()
print(both.there(), len(both.there.stats.cache_hits))
"""
    for _ in range(2):
        assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).strip() == "2 1"
        assert (tmp_path / "helped").read_text() == "yes\n"


def test_compiled_code_uses_only_what_the_caches_key_follows():
    """An imported array, say, would be frozen into the machine code unseen."""
    modules = [import_module(found.name) for found in walk_packages(rmc_cp.__path__, "rmc_cp.")]
    functions = {value.py_func for m in modules for value in vars(m).values() if isinstance(value, Dispatcher)}
    assert len(functions) > 100
    for function in functions:
        used = {step.argval for step in dis.get_instructions(function) if step.opname == "LOAD_GLOBAL"}
        for name in used & function.__globals__.keys():
            value = function.__globals__[name]
            is_library = isinstance(value, ModuleType) and not value.__name__.startswith("rmc_cp")
            is_followed = isinstance(value, int | float | tuple) or jit._compiled_home(value)
            is_own = getattr(value, "__module__", None) == function.__module__
            is_in_every_key = value is by_reference or any(value is own for own in vars(lanes).values())
            assert is_followed or is_library or is_own or is_in_every_key, f"{function.__name__}: {name}"
