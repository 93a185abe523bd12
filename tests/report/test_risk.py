"""What is said of a plan's risk, wherever it is shown."""

from dataclasses import replace

from rmc_cp import AsDriven, Uncertainty, replan, simulate, solve
from rmc_cp.report.risk import quick_risk, view_of
from tests.days import SMALL_PLAN, small_day
from tests.report.priced import BRITTLE, BRITTLE_PLAN, RISKY_ORDER


def words(day, result):
    return "\n".join(quick_risk(day, result).lines())


def test_the_same_plan_always_gets_the_same_words():
    said = words(BRITTLE, BRITTLE_PLAN)
    assert said == words(BRITTLE, BRITTLE_PLAN)
    for expected in ("Nine days in ten", f"  {RISKY_ORDER} (", "T2's load of 08:15", "--robust", "are assumed"):
        assert expected in said
    assert "J2" not in said


def test_a_day_that_states_it_is_calm_has_no_risky_pour_and_no_hint():
    calm = BRITTLE.model_copy(update={"uncertainty": Uncertainty(driving=0, pouring=0, loading=0)})
    cost, *others = quick_risk(calm, BRITTLE_PLAN).lines()
    assert cost.endswith("on paper (+0.0%).")
    assert others == [
        "Expect 0.00 cold joints and 0.00 over-age loads in the day.",
        "The spreads: driving 0%, pouring 0%, loading 0%.",
    ]


def test_a_robust_result_shows_its_own_means_and_no_hint():
    result = solve(BRITTLE, method="search", iterations=9, workers=1)
    said = words(BRITTLE, replace(result, as_driven=AsDriven(1234.56, 7, 8)))
    assert ("is 1,234.56," in said, "7.00 cold joints and 8.00 over" in said, "--robust" in said) == (True, True, False)


def test_a_cold_joint_that_has_happened_is_no_risk():
    day = small_day(objective="cost")
    broken = replan(day, SMALL_PLAN, now=470, trucks_down=["T2"], iterations=9)
    assert [name for name, _ in quick_risk(day, broken).pours] == ["J1"]
    later = replan(day, broken.plan, now=515, iterations=9)
    assert quick_risk(day, later).pours == []
    assert ("1 has happened already" in words(day, later), "--robust" in words(day, later)) == (True, False)


def test_a_few_days_give_no_range():
    assert "Nine days" not in view_of(BRITTLE, BRITTLE_PLAN, simulate(BRITTLE, BRITTLE_PLAN, replays=5)).cost_text


def test_a_plan_for_another_objective_shows_none():
    assert quick_risk(BRITTLE, replace(BRITTLE_PLAN, objective="distance")) is None
