"""Only a model that has said what it does with every rule in force may give a bound."""

import re
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

import pytest
from pydantic.fields import FieldInfo

import rmc_cp
from rmc_cp import Day, Economics, Leg, Order, Plant, Travel, Truck, solve
from rmc_cp.core.coverage import Coverage, all_rules
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.models.arcs.model import ARCS
from rmc_cp.models.bounds.combinatorial import MATCHING
from rmc_cp.models.flow.time_expanded_network import FLOW, POOLED_FLOW, TimeExpandedNetwork
from rmc_cp.models.limits import Unsuitable
from tests.days import small_day

FIXED = {"J1": {"max_gap": 0}, "J2": {"late": 0}}


def statements():
    modules = [import_module(found.name) for found in walk_packages(rmc_cp.__path__, "rmc_cp.")]
    return {name: value for m in modules for name, value in vars(m).items() if isinstance(value, Coverage)}


def said(coverage):
    return sorted(f"{coverage.exact} {coverage.relaxed} {coverage.refused}".split())


def test_every_model_and_bound_has_said_what_it_does_with_every_rule():
    assert {"ARCS", "FLOW", "INTERVALS", "LAGRANGIAN", "OUT_OF_REACH", "ROUND_TRIPS", "TOURS"} < statements().keys()
    for name, coverage in statements().items():
        assert said(coverage) == sorted(all_rules()), f"{name} must name each rule once"


def add_field(monkeypatch, record, name):
    """As if the field had been added with the default 0, and every record set it to 1."""
    monkeypatch.setitem(record.model_fields, name, FieldInfo(default=0))
    monkeypatch.setattr(record, name, 1, raising=False)


@pytest.mark.parametrize("record", [Order, Truck, Plant, Day, Travel, Leg, Economics])
@pytest.mark.parametrize("name", ["novelty", "close", "priority", "km", "name"])
def test_a_new_field_is_a_new_rule_whatever_its_name(monkeypatch, record, name):
    before, is_new = all_rules(), name not in record.model_fields
    add_field(monkeypatch, record, name)
    assert len(all_rules() - before) == is_new


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_with_a_rule_that_no_model_knows_nothing_is_called_optimal(monkeypatch, method):
    day = small_day(**FIXED)
    assert solve(day, method=method).status == "optimal"
    add_field(monkeypatch, Order, "novelty")
    result = solve(day, method=method, time_limit=0.3)
    assert (result.status, result.bound, result.score.unserved) == ("feasible", {"unserved": 0, "metres": 0}, 0)
    assert method == "auto" or "cannot take novelty" in result.notes[0]


@pytest.mark.parametrize(
    ("changes", "scenario", "rules"),
    [
        ({}, "free", "late, max_gap"),
        (FIXED, "window-5", "early, late"),
        (FIXED | {"T2": {"unload_minutes": 25}}, "free", "uneven_steps"),
    ],
)
def test_the_flow_form_is_not_built_where_times_can_move(changes, scenario, rules):
    incumbent = Incumbent(Problem.of(small_day(**changes), "distance", scenario))
    with pytest.raises(Unsuitable, match=f"cannot take {rules}."):
        TimeExpandedNetwork(incumbent)
    with pytest.raises(AssertionError, match="flow may give no bound"):
        incumbent.prove((0,), 1, FLOW)


def test_slack_that_can_move_no_pour_is_no_rule():
    """J2 is one load, so it never waits for a second."""
    incumbent = Incumbent(Problem.of(small_day(J1={"max_gap": 0}, J2={"late": 0, "max_gap": 9}), "distance"))
    assert FLOW.is_exact_under(incumbent.rules)
    assert ARCS.is_exact_under(incumbent.rules)
    assert not POOLED_FLOW.is_exact_under(incumbent.rules)


def test_a_bound_is_taken_only_on_its_own_levels():
    with pytest.raises(AssertionError, match="fleet matching may give no bound: it cannot take metres"):
        Incumbent(Problem.of(small_day(), "distance")).prove((0,), 1, MATCHING)


def test_the_manual_has_each_models_statement():
    page = (Path(__file__).parents[2] / "models/rules.md").read_text()
    header, _, *rows = (
        [cell.strip(" `") for cell in line.split("|")[1:-1]] for line in re.findall(r"^\|.*", page, re.M)
    )
    for column, (name, coverage) in enumerate(((name, statements()[name]) for name in header[1:]), 1):
        for mark, rules in (("=", coverage.exact), ("≤", coverage.relaxed), ("no", coverage.refused)):
            listed = [rule for row in rows if row[column] == mark for rule in row[0].replace("`", "").split(", ")]
            assert sorted(listed) == sorted(rules.split()), name
    assert set(header[1:]) == statements().keys() - {"DECODER", "POOLED_ARCS"}  # which give no bound
