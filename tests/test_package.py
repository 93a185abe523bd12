"""What holds the package together: the direction of its imports, its public names, and its compiled cache."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import rmc_cp

SOURCE = Path(rmc_cp.__file__).parent
ROOT = Path(__file__).parents[1]

# Each layer may import from itself and from those above it. docs/architecture.md describes them.
LAYERS = [
    "errors units fields consistency day validation travel events plan profit scenario objective result",
    "timetable generator referee repair",
    "io parallel native",
    "matrix problem reach incumbent",
    "models heuristics sequencing vrptw",
    "methods tidy fitting reasons",
    "solver grading",
    "operations",
    "report bench",
    "cli __main__ __init__",
]


def imports():
    found = {}
    for path in SOURCE.rglob("*.py"):
        nodes = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        names = {f"{node.module}.{alias.name}" for node in nodes for alias in node.names} | {
            node.module for node in nodes
        }
        found[".".join(path.relative_to(SOURCE).with_suffix("").parts)] = {
            n.removeprefix("rmc_cp.") for n in names if n.startswith("rmc_cp.")
        }
    return {module: names & found.keys() for module, names in found.items()}


def test_imports_run_one_way():
    layer = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}
    for module, others in imports().items():
        own = module.split(".")[0]
        for other in {other.split(".")[0] for other in others} - {own}:
            assert layer[other] <= layer[own], f"{module} imports {other}"
            assert not (layer[other] == layer[own] and (SOURCE / own).is_dir()), f"{module} imports its sibling {other}"
    TopologicalSorter(imports()).prepare()  # raises on a cycle


def test_the_public_names_are_the_documented_ones():
    documented = re.findall(r"^\| `(\w+)", (ROOT / "docs/api.md").read_text(), re.MULTILINE)
    assert sorted(documented) == sorted(rmc_cp.__all__)
    assert all(getattr(rmc_cp, name).__name__ == name for name in rmc_cp.__all__)


def test_compiled_code_uses_only_what_its_cache_key_covers():
    """The key covers a kernel's own folder and native/."""
    for path in SOURCE.rglob("*.py"):
        tree, allowed = ast.parse(path.read_text()), (f"rmc_cp.{path.parent.name}.", "rmc_cp.native.")
        foreign = {
            alias.name
            for node in tree.body
            if isinstance(node, ast.ImportFrom)
            and node.module.startswith("rmc_cp")
            and not node.module.startswith(allowed)
            for alias in node.names
        }
        for function in (node for node in tree.body if isinstance(node, ast.FunctionDef)):
            if {ast.unparse(decorator) for decorator in function.decorator_list} & {"kernel", "compiled"}:
                used = {node.id for line in function.body for node in ast.walk(line) if isinstance(node, ast.Name)}
                assert not used & foreign, f"{path.name}: {function.name}"


def test_a_change_in_a_called_file_is_never_served_from_the_cache(tmp_path):
    (tmp_path / "caller.py").write_text(
        "from rmc_cp.runtime.jit import kernel\nfrom callee import number\n@kernel\ndef ask():\n    return number()\n"
    )
    script = "import caller; print(caller.ask(), len(caller.ask.stats.cache_hits))"
    answers = []
    for number in (1, 1, 2):
        (tmp_path / "callee.py").write_text(
            f"from rmc_cp.runtime.jit import compiled\n@compiled\ndef number():\n    return {number}\n"
        )
        answers.append(subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, text=True).strip())
    assert answers == ["1 0", "1 1", "2 0"]
