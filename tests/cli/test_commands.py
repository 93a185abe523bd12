import json
import os
import pty
import resource
import signal
import subprocess
import sys
from pathlib import Path

import jsonschema
import openpyxl
import pytest

from rmc_cp import check, read_day, read_plan, write_day, write_plan
from tests.days import SMALL_PLAN, small_data, small_day
from tests.report.priced import PRICED, PRICED_PLAN


@pytest.fixture
def files(tmp_path):
    write_day(small_day(), tmp_path / "day.json")
    write_plan(SMALL_PLAN, tmp_path / "plan.json")
    return "day.json", "plan.json"


def test_help_and_a_missing_argument(rmc):
    assert "A JSON day, a workbook" in rmc("solve", "--help").stdout
    for arguments, missing in ((("solve",), "DAY"), (("replan", "day.json", "plan.json"), "--now")):
        done = rmc(*arguments)
        assert (done.returncode, "Missing" in done.stderr, missing in done.stderr) == (2, True, True)


def test_the_installed_command_prints_the_plan_of_the_contract():
    command = [Path(sys.executable).with_name("rmc"), "solve", "sample:fixed-19", "--method", "exact", "--out", "-"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    plan = json.loads(done.stdout)
    assert (plan["format"], plan["day"], plan["status"], plan["gap"], plan["unserved"]) == (
        "rmc-plan/1",
        "fixed-19",
        "optimal",
        0,
        [],
    )
    assert plan["bound"] == {"unserved": 0, "metres": 440_264}
    assert plan["objective"].items() >= {"name": "distance", "served": 149.5, "metres": 440_264}.items()
    assert plan["loads"][0].keys() == {"order", "truck", "plant", "load_at", "pour_at", "volume"}
    assert "440.264 km" in done.stderr


def test_check_exits_with_0_1_or_2(rmc, files, tmp_path):
    graded = rmc("check", *files, "--gap")
    assert (graded.returncode, "status    optimal" in graded.stdout) == (0, True)
    write_day(small_day(T1={"max_drive_minutes": 1}), tmp_path / "day.json")
    broken = rmc("check", *files)
    assert (broken.returncode, "T1 drives for 60 min" in broken.stdout) == (1, True)
    assert rmc("check", "day.json", "missing.json").returncode == 2


def test_check_report_and_solve_give_the_cost(rmc, tmp_path):
    write_day(PRICED, tmp_path / "day.xlsx")
    write_plan(PRICED_PLAN, tmp_path / "plan.csv")
    assert "470.50 (driving 80.00, drivers 205.00," in rmc("check", "day.xlsx", "plan.csv").stdout
    assert rmc("report", "day.xlsx", "plan.csv", "--time-limit", 0.3).returncode == 0
    assert "470.50" in (tmp_path / "report.html").read_text()
    assert (
        rmc("solve", "day.xlsx", "--warm-start", "plan.csv", "--time-limit", 0.3, "--out", "new.xlsx").returncode == 0
    )
    assert "Drivers" in openpyxl.load_workbook(tmp_path / "new.xlsx")
    assert check(PRICED, read_plan(tmp_path / "new.xlsx")).score.cost <= 470.5


def test_bad_input_leaves_the_output_alone(rmc, files, tmp_path):
    before = (tmp_path / "plan.json").read_text()
    (tmp_path / "bad.json").write_text(json.dumps(small_data(J1={"volume": -1}, T1={"home": "P9"})))
    done = rmc("solve", "bad.json", "--out", "plan.json")
    assert (done.returncode, done.stdout, done.stderr.count("error: bad.json: ")) == (2, "", 2)
    assert (tmp_path / "plan.json").read_text() == before
    for out in ("day.json", "no/such/folder.json", "."):
        assert rmc("solve", "day.json", "--out", out).returncode == 2


@pytest.mark.parametrize("text", [json.dumps(small_data(J1={"volume": 1e9})), '{"a":' * 10**6], ids=["huge", "deep"])
def test_absurd_input_is_refused_within_4_gb(tmp_path, text):
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))

    (tmp_path / "day.json").write_text(text)
    command = [sys.executable, "-m", "rmc_cp", "solve", "day.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False, preexec_fn=limit_memory)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)


def test_a_terminal_shows_progress_and_ctrl_c_writes_the_best_plan(tmp_path):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "rmc_cp", "solve", "sample:flex-500", "--time-limit", "900", "--out", "plan.json"]
    options = {"cwd": tmp_path, "stderr": terminal, "stdout": subprocess.PIPE, "env": os.environ | {"TERM": "xterm"}}
    with subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler), **options
    ) as process:
        os.close(terminal)
        shown = b""
        while b"(search)" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert b"interrupted" in process.communicate(timeout=120)[0]
    os.close(screen)
    assert process.returncode == 0
    assert check(read_day("sample:flex-500"), read_plan(tmp_path / "plan.json")).score.served > 0


def test_help_and_check_load_no_solver(files, tmp_path):
    script = "import sys\nfrom rmc_cp.cli.app import app\napp(sys.argv[1:], standalone_mode=False)\n"
    script += "print({'numba', 'ortools', 'numpy'} & {*sys.modules})"
    for arguments in (["--help"], ["check", *files]):
        assert subprocess.check_output([sys.executable, "-c", script, *arguments], cwd=tmp_path, text=True).endswith(
            "set()\n"
        )


def test_an_easy_day_loads_neither_cp_sat_nor_the_papers(tmp_path):
    script = "import sys\nfrom rmc_cp.cli.app import app\napp(['solve', 'sample:fixed-19'], standalone_mode=False)\n"
    script += "print({'ortools.sat.python.cp_model', 'rmc_cp.papers'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).endswith("set()\n")


def test_the_model_is_written_beside_the_plan_and_never_over_it(rmc, tmp_path):
    done = rmc("solve", "sample:fixed-19", "--export-model", "model.txt", "--out", "plan.json")
    assert (done.returncode, "the flow form" in done.stderr, (tmp_path / "plan.json").exists()) == (0, True, True)
    assert 'name: "J1 is served"' in (tmp_path / "model.txt").read_text()
    done = rmc("solve", "sample:fixed-19", "--export-model", "plan.json", "--out", "plan.json")
    assert (done.returncode, "--out and --export-model name the same file" in done.stderr) == (2, True)


def test_a_template_is_never_overwritten_and_converts_without_loss(rmc, tmp_path):
    assert [rmc("template", "day.xlsx").returncode for _ in range(2)] == [0, 2]
    assert [rmc("convert", *pair).stderr for pair in (("day.xlsx", "folder"), ("folder", "day.json"))] == ["", ""]
    assert read_day(tmp_path / "day.json") == read_day(tmp_path / "day.xlsx")


def test_replan_gives_its_alerts_first_and_check_passes_its_plan(rmc, files):
    done = rmc(
        "replan",
        *files,
        "--now",
        "07:50",
        "--truck-down",
        "T2",
        "--delay",
        "T1=0",
        "--time-limit",
        1,
        "--out",
        "new.csv",
    )
    assert done.stdout.startswith("COLD JOINT: J1 can wait until 08:25")
    assert "T2 loads 4.5 m³ at P1 08:05, pours 08:20 -> T1 loads 4.5 m³" in done.stdout
    assert "COLD JOINT: J1" in rmc("check", "day.json", "new.csv").stdout


def test_quote_writes_the_day_and_the_plan_that_prove_it(rmc, files):
    order = ("--x", 5, "--y", 0, "--volume", 8, "--start", "1:30 PM", "--term", "late=10")
    assert "+10.0 km" in rmc("quote", *files, *order, "--out", "yes.json", "--out-day", "more.json").stdout
    assert "26.5 of 26.5 m³" in rmc("check", "more.json", "yes.json").stdout
    assert "late is 'soon'" in rmc("quote", *files, *order[:-1], "late=soon").stderr


def test_sequence_writes_the_result_of_the_contract(rmc):
    result = json.loads(rmc("sequence", "1", "--out", "-").stdout)
    assert result.items() >= {"truck_wait": 95, "interruptions": 0, "status": "optimal"}.items()
    assert sorted(result["sequence"]) == [1] * 3 + [2] * 4 + [3] * 5


def test_the_printed_schema_takes_a_day_and_refuses_a_wrong_one(rmc):
    validator = jsonschema.Draft202012Validator(json.loads(rmc("schema", "day").stdout))
    assert validator.is_valid(small_data())
    assert not validator.is_valid(small_data() | {"orders": [{"id": "J1"}]})
    assert rmc("schema", "week").returncode == 2
