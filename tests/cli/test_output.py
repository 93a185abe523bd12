"""A finished plan is never lost, and a path that cannot be used is refused in words."""

import json
import os
from pathlib import Path

import pytest

from rmc_cp import InputError, read_day, read_plan, write_day, write_plan
from rmc_cp.cli.output import Output
from tests.days import SMALL_PLAN, small_day


@pytest.fixture
def refuse(monkeypatch, tmp_path):
    """Make the system refuse an action on some paths. Permissions alone do not stop root."""
    monkeypatch.chdir(tmp_path)

    def arrange(action, is_refused):
        real = getattr(Path, action)

        def guarded(path, *arguments, **options):
            if is_refused(Path(arguments[0]) if action == "replace" else path):
                raise PermissionError(13, "Permission denied")
            return real(path, *arguments, **options)

        monkeypatch.setattr(Path, action, guarded)

    return arrange


@pytest.mark.parametrize(("action", "name"), [("touch", "locked"), ("open", "plan.xlsx")])
def test_a_read_only_folder_or_an_open_file_is_refused_before_the_solve(tmp_path, refuse, action, name):
    (tmp_path / "locked").mkdir()
    (path := tmp_path / "locked/plan.xlsx").write_text("old")
    Output(path, None)
    refuse(action, lambda path: name in path.parts)
    with pytest.raises(InputError, match="read-only, or is it open in another program"):
        Output(path, None)
    assert (os.listdir(path.parent), path.stat().st_size) == (["plan.xlsx"], 3)


@pytest.mark.parametrize(("refused", "spare"), [("plan.xlsx", "out/plan-3.xlsx"), ("out", "plan-2.xlsx")])
def test_a_plan_that_cannot_be_written_after_the_solve_goes_elsewhere(tmp_path, refuse, solved, capsys, refused, spare):
    (day, result), _ = solved("fixed-19"), Path("out").mkdir()
    Path("out/plan-2.xlsx").write_text("taken")
    output = Output(Path("out/plan.xlsx"), Path("report.html"))
    refuse("replace", lambda path: refused in path.parts)
    with pytest.raises(InputError, match=f"out/plan.xlsx: cannot be written: .*\n  It is saved as {spare} instead"):
        output.write_result(day, result, "the summary")
    assert (read_plan(spare), Path("out/plan-2.xlsx").read_text()) == (result.plan, "taken")
    assert (Path("report.html").exists(), capsys.readouterr().out) == (True, "the summary\n")


def test_a_plan_that_no_folder_takes_is_printed(refuse, solved, capsys):
    day, result = solved("fixed-19")
    output = Output(Path("plan.json"), None)
    refuse("replace", lambda _: True)
    with pytest.raises(InputError, match="so the result is printed"):
        output.write_result(day, result, "")
    assert len(json.loads(capsys.readouterr().out)["loads"]) == len(result.plan.loads)


def test_paths_that_the_system_refuses(rmc, tmp_path):
    write_day(small_day(), tmp_path / "day.json")
    (tmp_path / "loop").symlink_to("loop")
    for bad in ("x" * 300, "x" * 300 + "/a.json", "loop/a.json", "day.json/a.json"):
        commands = [("solve", bad), ("solve", "day.json", "--out", bad), ("convert", "day.json", bad)]
        commands += [("convert", bad, "day.json"), ("template", bad), ("sequence", bad), ("bench", bad)]
        for command in commands:
            done = rmc(*command)
            assert (done.returncode, done.stderr.startswith(f"error: {bad}: ")) == (2, True), (command, done.stderr)
    for act in (
        read_day,
        read_plan,
        lambda path: write_plan(SMALL_PLAN, path),
        lambda path: write_day(small_day(), path),
    ):
        with pytest.raises(InputError, match="is not the name of a file"):
            act("a\0b.json")
