"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from rmc_cp import read_plan
from tests import processes

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    *(page for folder in ("docs", "models", "heuristics") for page in sorted(ROOT.glob(f"{folder}/*.md"))),
]
HTTP = ROOT / "docs/http.md"
TUTORIALS = [ROOT / "docs/tutorial-dispatch.md", ROOT / "docs/tutorial-research.md"]


def examples(page, languages="sh|python"):
    return re.findall(rf"^```({languages})\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def hurried(code):
    """What is checked here does not depend on how good a plan is."""
    return re.sub(r"(time.limit[ =]+)[1-9]\d*", r"\g<1>0.3", code)


def run(folder, language, code):
    """Return what the code prints. Lines of `rmc` take the quick way to a process, and the shell runs all others."""
    if language == "python":
        return output_of(processes.python(folder, code))
    output = ""
    for part in filter(str.strip, re.split(r"^(rmc .*)$", code, flags=re.MULTILINE)):
        if part.startswith("rmc "):
            command, refused, _ = part.partition(" || true")
            output += output_of(processes.rmc(folder, *shlex.split(command)[1:]), exit_code=2 if refused else 0)
        else:
            output += output_of(subprocess.run(["sh", "-ec", part], cwd=folder, capture_output=True, text=True))
    return output


def output_of(done, exit_code=0):
    assert done.returncode == exit_code, f"{done.args}\n{done.stderr}"
    return done.stdout + done.stderr


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page) and page not in (HTTP, *TUTORIALS)], ids=lambda page: page.name
)
def test_a_pages_examples_run_in_turn(page, tmp_path):
    for language, code in examples(page):
        run(tmp_path, language, hurried(code))


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_a_tutorial_prints_what_it_shows(page, tmp_path):
    """A block of text shows lines that the code before it prints, and `...` stands for what it leaves out."""
    checked = 0
    for language, code in examples(page, "sh|python|text"):
        if language != "text":
            printed = " ".join(run(tmp_path, language, code).split())
            continue
        for shown in re.split(r"\n|\.\.\.", code):
            assert " ".join(shown.split()) in printed
        checked += 1
    assert checked >= 3


@pytest.mark.skipif(not all(map(shutil.which, ("bash", "curl", "jq"))), reason="install curl and jq")
def test_the_curl_examples_run_in_one_shell(server, tmp_path):
    script = "".join(code for _, code in examples(HTTP)).replace("http://localhost:8000", server.url)
    command = [
        "bash",
        "-eo",
        "pipefail",
        "-c",
        f"export no_proxy='*'\n{script}curl -fsS $day/versions -o versions.json",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    shown = re.sub('"(customer|driver)": null', "", done.stdout)
    assert (done.returncode, done.stderr, "null" in shown) == (0, "", False)
    kinds = [own["kind"] for own in json.loads((tmp_path / "versions.json").read_text())]
    assert kinds == ["upload", "solve", "move", "booking", "replan", "undo"]
    assert read_plan(tmp_path / "plan.xlsx").by("order")["Footings"][0].truck == "T5"


def test_the_manual_names_every_route(server):
    text, described = HTTP.read_text(), server.api.get(f"{server.url}/openapi.json").json()
    for path, methods in described["paths"].items():
        for method in map(str.upper, methods):
            is_a_view = method == "GET" and f"`{path.rpartition('/')[2]}`" in text
            assert is_a_view or f"`{method} {path.removeprefix('/api/')}`" in text
    assert (
        set(re.findall(r"#/components/schemas/([\w-]+)", str(described))) <= described["components"]["schemas"].keys()
    )


def test_the_models_example_proves_its_day(tmp_path):
    assert "\nproved" in processes.python(tmp_path, (ROOT / "models/example.py").read_text()).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
