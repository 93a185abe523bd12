"""The risk under a summary, and `rmc simulate`."""

import json

import pytest

from rmc_cp import Uncertainty, read_plan, solve, write_day, write_plan
from rmc_cp.cli.output import Output
from tests.report.priced import BRITTLE, BRITTLE_PLAN, RISKY_ORDER


@pytest.fixture
def files(tmp_path):
    write_day(BRITTLE.model_copy(update={"uncertainty": Uncertainty(driving=0.4)}), tmp_path / "day.json")
    write_plan(BRITTLE_PLAN, tmp_path / "plan.json")
    return "day.json", "plan.json"


def test_a_robust_solve_prints_the_figures_of_its_file(rmc, files):
    done = rmc("solve", "day.json", "--robust", "--method", "search", "--iterations", 9, "--workers", 1, "--out", "-")
    assert f"as driven is {json.loads(done.stdout)['as_driven']['cost']:,.2f}," in done.stderr


def test_check_simulates_only_with_a_gap(rmc, files):
    assert "`rmc simulate` gives" in rmc("check", *files).stdout
    assert f"  {RISKY_ORDER} (" in rmc("check", *files, "--gap", "--time-limit", 0).stdout


@pytest.mark.parametrize(("mishap", "name"), [(KeyboardInterrupt, "plan.xlsx"), (MemoryError, "plan.json")])
def test_the_plan_is_written_before_a_simulation_that_fails(tmp_path, monkeypatch, capsys, caplog, mishap, name):
    result = solve(BRITTLE, method="search", iterations=9, workers=1)
    written = []

    def simulate(*_, **__):
        written.append(read_plan(tmp_path / name))
        raise mishap

    monkeypatch.setattr("rmc_cp.operations.what_if.risk.simulate", simulate)
    Output(tmp_path / name, tmp_path / "report.html").write_result(BRITTLE, result, "the summary")
    assert (written, capsys.readouterr().out) == ([result.plan], "the summary\n")
    assert ("risk is not shown" in caplog.text, (tmp_path / "report.html").exists()) == (True, True)


def test_simulate_takes_the_days_spreads_unless_others_are_typed(rmc, files):
    own = json.loads(rmc("simulate", *files, "--out", "-").stdout)
    typed = json.loads(rmc("simulate", *files, "--driving", 0.2, "--out", "-").stdout)
    assert (own["replays"], own["driving"], typed["driving"], typed["uncertainty"]["driving"]) == (1000, 0.4, 0.2, 0.2)
    assert sum(own["cost_parts"].values()) == pytest.approx(own["as_driven"]["cost"])
    assert own["cost_spread"] > typed["cost_spread"]
    assert "changed" not in own


def test_simulate_with_replans_plays_few_days_and_counts_them(rmc, files):
    done = rmc("simulate", *files, "--replan-every", 90, "--iterations", 1, "--out", "-", "--report", "risk.html")
    assert json.loads(done.stdout).keys() >= {"changed", "changed_late"}
    assert ("5 of 5 days done" in done.stderr, "Replans gave" in done.stderr) == (True, True)
