"""Solves in the background, and what survives when processes die."""

import os
import signal
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from rmc_cp import check, read_day
from rmc_cp.io.plans import plan_in
from rmc_cp.server.solves import MOST_SOLVES
from tests.days import SMALL_PLAN, small_day
from tests.report.priced import BRITTLE
from tests.serving import Server, until

LONG = "supplier-150"  # no solve proves it, so each runs until it is stopped
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")


def verdict_on(solve):
    return check(read_day(f"sample:{LONG}"), plan_in(solve["plan"], ""))


def test_a_solves_plan_becomes_the_days(server):
    day = server.add("fixed-19")
    solve = server.ended(server.solve(day, time_limit=60))
    assert (solve["state"], solve["version"], solve["plan"]["status"]) == ("done", 2, "optimal")
    assert solve["plan"]["objective"]["metres"] == 440_264  # as in data/days/reference.csv
    assert server.call("GET", f"{day}/plan") == solve["plan"]


def test_stop_keeps_the_best_plan(server):
    day = server.add(LONG)
    seen = server.with_a_plan(solve := server.solve(day, time_limit=600))
    stopped = server.call("DELETE", solve)
    assert (seen["state"], stopped["state"]) == ("running", "done")
    assert verdict_on(stopped).score.rank("cost") <= verdict_on(seen).score.rank("cost")
    assert verdict_on(seen)
    assert server.call("GET", f"{day}/plan") == stopped["plan"]


def test_a_quick_stop_keeps_the_bound_that_an_earlier_solve_proved(server):
    day = server.add(LONG)
    first = server.solve(day, time_limit=600)
    server.until(
        first, lambda found: found["plan"] and found["plan"]["bound"].get("cost") and found["plan"]["gap"] < 0.15
    )
    before = server.call("DELETE", first)["plan"]
    server.with_a_plan(second := server.solve(day, time_limit=600, warm_start="current", method="search"))
    after = server.call("DELETE", second)["plan"]
    assert after["bound"] == before["bound"]
    assert after["gap"] == pytest.approx(1 - after["bound"]["cost"] / after["objective"]["cost"], abs=1e-4)
    server.accept(
        server.call("POST", f"{day}/edits", json={"edits": [{"table": "orders", "id": "J1", "action": "remove"}]})
    )
    edited = server.ended(server.solve(day, time_limit=0, warm_start="current", method="search"))["plan"]
    assert edited["bound"].get("cost") != before["bound"]["cost"]


def test_a_robust_plan_is_stored_with_its_figures_as_driven(server):
    day = server.add(BRITTLE)
    solve = server.ended(server.solve(day, robust=True, method="search", iterations=9, workers=1))
    assert server.call("GET", f"{day}/plan") == solve["plan"]
    risk = server.call("GET", f"{day}/risk")["risk"]
    assert (risk["as_driven"], risk["suggests_robust"]) == (solve["plan"]["as_driven"], False)
    assert f"as driven is {risk['as_driven']['cost']:,.2f}" in server.api.get(f"{day}/report.html").text
    assert server.call("GET", f"{server.add(small_day(), SMALL_PLAN)}/risk") == {"risk": None}


def test_a_robust_solve_is_for_cost_from_its_first_plan_and_stop_keeps_a_plan(server):
    day = server.add("flex-198")
    seen = server.with_a_plan(solve := server.solve(day, robust=True, time_limit=600))
    assert (seen["plan"]["objective"]["name"], server.call("DELETE", solve)["state"]) == ("cost", "done")


def test_a_solve_does_not_overwrite_a_change_made_meanwhile(server):
    day = server.add(LONG)
    server.with_a_plan(solve := server.solve(day, time_limit=600))
    edit = {"table": "trucks", "id": "T1", "values": {"cost_per_day": "5"}}
    server.accept(server.call("POST", f"{day}/edits", json={"edits": [edit]}))
    assert server.call("DELETE", solve, 412)["state"] == "failed"
    server.call("GET", f"{day}/plan", 404)


def test_the_queue_is_bounded(server):
    day = server.add(LONG)
    solves = [server.solve(day, time_limit=600) for _ in range(MOST_SOLVES)]
    server.call("POST", f"{day}/solves", 429, json={})
    assert server.call("GET", solves[-1])["state"] == "queued"
    assert server.call("DELETE", solves[-1])["state"] == "failed"
    server.solve(day)
    server.call("DELETE", day, 204, base=1)
    assert server.ended(server.solve(server.add(small_day())))["state"] == "done"


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": 601},
        {"time_limit": "5"},
        {"grade": 601},
        {"method": "bees"},
        {"workers": 10**6},
        {"time_limt": 1},
        {"robust": True, "objective": "fleet"},
        {"robust": True, "scenario": "fixed-plant"},
        {"parameters": {"unheard_of": 1}},
    ],
)
def test_bad_options_are_refused_at_once(server, options):
    [problem] = server.call("POST", f"{server.add(small_day())}/solves", 422, json=options)["problems"]
    assert any(word in problem for word in (*options, "unheard_of"))


@on_linux
def test_workers_that_die_take_nothing_with_them(server):
    day = server.add(LONG)
    server.with_a_plan(solve := server.solve(day, time_limit=600))
    for pid in server.workers():
        os.kill(pid, signal.SIGKILL)
    failed = server.ended(solve)
    assert (failed["state"], "died" in failed["problems"][0], verdict_on(failed).valid) == ("failed", True, True)
    assert server.ended(server.solve(server.add(small_day())))["state"] == "done"


@on_linux
def test_after_kill_9_every_version_is_there_and_a_solve_has_its_best_plan(tmp_path, rmc):
    with Server(tmp_path / "store") as server:
        small, day = server.add(small_day(), SMALL_PLAN), server.add(LONG)
        server.with_a_plan(running := server.solve(day, time_limit=600))
        waiting, workers = server.solve(day), server.workers()
        assert "another server is using it" in rmc("serve", "--port", 0, "--data", "store").stderr
        server.accept(server.call("POST", f"{small}/moves", json={"order": "J2", "load": 1, "truck": "T2"}))
    assert len(workers) == 5
    until(lambda: not any(map(is_running, workers)))
    with Server(tmp_path / "store") as server:
        assert [own["kind"] for own in server.call("GET", f"{small}/versions")] == ["upload", "plan", "move"]
        assert server.call("GET", small)["orders"][1]["assigned"] == {"1": "T2"}
        cut_off = server.call("GET", running)
        assert (cut_off["state"], "cut off" in cut_off["problems"][0]) == ("failed", True)
        assert verdict_on(cut_off) and cut_off["plan"]["loads"]
        assert server.call("GET", waiting)["state"] == "failed"


def is_running(pid):
    try:
        return bool(Path(f"/proc/{pid}/cmdline").read_bytes())
    except OSError:
        return False


def test_a_store_from_a_later_release_is_left_alone(tmp_path, rmc):
    with closing(sqlite3.connect(tmp_path / "rmc.sqlite3")) as db:
        db.execute("PRAGMA user_version = 99")
    before, done = (tmp_path / "rmc.sqlite3").read_bytes(), rmc("serve", "--port", 0, "--data", ".")
    assert (done.returncode, "schema version 99" in done.stderr) == (2, True)
    assert (tmp_path / "rmc.sqlite3").read_bytes() == before
