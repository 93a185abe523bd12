import pytest

from rmc_cp import InputError, Load, Order, Plan, check, quote, replan, write_day, write_plan
from tests.days import SMALL_PLAN, small_day
from tests.operations.replan.pasts import under_way


def order(**fields):
    return Order.model_validate(
        {"id": "N", "x": 5, "y": 0, "volume": 8, "start": "12:00", "unload_minutes": 10} | fields
    )


def test_a_yes_comes_with_its_plan():
    """T1 or T2 goes on from P1 to the site and back: 10 km."""
    offer = quote(small_day(), SMALL_PLAN, order()).offer
    assert (offer.extra_metres, offer.start) == (10_000, 720)
    assert check(offer.day, offer.plan).score.unserved == 0
    assert set(SMALL_PLAN.loads) < set(offer.plan.loads)


def test_a_no_comes_with_the_nearest_starts_that_work():
    """Before J1's second load, T2 can pour at 07:55 and load again at 08:10. After its first, T1 can pour at 08:40."""
    answer = quote(small_day(), SMALL_PLAN, order(start="08:05"))
    assert not answer
    assert "too few trucks" in answer.reason
    assert [offer.start for offer in answer.alternatives] == [475, 470, 520, 525]
    assert all(check(offer.day, offer.plan).score.unserved == 0 for offer in answer.alternatives)


def test_another_load_gives_way_if_the_new_order_needs_its_slot():
    """P2 is open for one loading, which J2 has. But P1 can supply J2 too."""
    day = small_day(P2={"open": "09:10", "close": "09:20"})
    loads = quote(day, SMALL_PLAN, order(x=28, start="09:30", plants=["P2"])).offer.plan.by("order")
    assert (loads["N"][0].plant, loads["J2"][0].plant) == ("P2", "P1")


def test_a_quote_leaves_the_past_and_broken_trucks_alone():
    plan = replan(small_day(), SMALL_PLAN, now="09:00", trucks_down=["T2"], iterations=10).plan
    assert not quote(small_day(), plan, order(start="07:00"))
    assert quote(small_day(), plan, order()).offer.plan.by("order")["N"][0].truck == "T1"


def test_a_new_order_at_a_known_site_gets_its_legs():
    legs = [{"from": "P1", "to": "J1", "km": 7, "minutes": 10}]
    day = small_day(travel={"speed_kmh": 60, "legs": legs})
    assert quote(day, SMALL_PLAN, order(x=None, y=None, plants=["P1"]), site="J1").offer.extra_metres == 14_000
    with pytest.raises(InputError, match="no order 'J11'"):
        quote(day, SMALL_PLAN, order(), site="J11")


def test_a_quote_refuses_a_taken_id():
    with pytest.raises(InputError, match="the new order: id is a duplicate"):
        quote(small_day(), SMALL_PLAN, order(id="J1"))


def test_under_cost_a_quote_gives_the_added_cost_and_takes_a_driver_who_is_paid_anyway():
    """T2 is home at 08:50, and paid until 12:05. So 10 km at 1.20 are all it costs, where T3 would add 180."""
    trucks = [{"id": f"T{n}", "capacity": 8, "home": "P1"} for n in (3, 1, 2)]
    day = small_day(trucks=trucks, objective="cost")
    for now in (None, 9 * 60):
        offer = quote(day, SMALL_PLAN, order(start="09:40"), now=now).offer
        assert (offer.extra_cost, offer.plan.by("order")["N"][0].truck) == (12, "T2")
    assert quote(small_day(), SMALL_PLAN, order()).offer.extra_cost is None


@pytest.mark.parametrize("seed", range(10))
def test_a_quote_keeps_every_rule_and_every_order(seed):
    day, plan, now = under_way(seed, "cost")
    answer = quote(day, plan, day.orders[0].model_copy(update={"id": "N", "start": now + 40}), now=now, site="J1")
    for offer in [answer.offer] if answer else answer.alternatives:
        verdict = check(offer.day, offer.plan)
        assert (verdict.violations, verdict.beyond_repair) == ((), ())
        assert offer.plan.by("order").keys() == {"N", *plan.by("order")}
        assert offer.extra_cost == pytest.approx(verdict.score.cost - check(day, plan).score.cost)


def test_the_command_takes_the_fields_of_real_orders(rmc, tmp_path):
    write_day(small_day(objective="cost", T2={"type": "conveyor"}), tmp_path / "day.json")
    write_plan(SMALL_PLAN, tmp_path / "plan.json")
    terms = "load_size=4", "pour_rate=12", "assigned=1=T2", "truck_types=conveyor", "max_gap=60", "note=a=b"
    site = "--x", 5, "--y", 0, "--volume", 8, "--start", "12:00"
    said = rmc("quote", "day.json", "plan.json", *site, *(f"--term={term}" for term in terms)).stdout
    assert "loads of up to 4 m³, 12 m³ an hour" in said
    assert "in cost and +20.0 km" in said
    assert said.count("T2 loads 4 m³") == 2


def test_a_new_site_is_quoted_by_its_minutes_from_the_plants():
    """The day's trucks drive half a km a minute, and only P2 is named."""
    plants = [{"id": name, "load_minutes": 5} for name in ("P1", "P2")]
    travel = {"legs": [{"from": "P1", "to": "P2", "km": 10, "minutes": 20}]}
    day = small_day(plants=plants, orders=[], travel=travel, T1={"home": "P2"}, T2={"home": "P2"})
    order = Order(id="N", volume=6, start="09:00", unload_minutes=10)
    offer = quote(day, Plan(), order, minutes={"P2": 14}).offer
    assert (offer.extra_metres, offer.plan.loads[0].plant, offer.plan.loads[0].load_at) == (14_000, "P2", 520)
    with pytest.raises(InputError, match="no plant 'P3'"):
        quote(day, Plan(), order, minutes={"P3": 14})


def test_an_order_is_booked_beside_one_with_a_cold_joint_and_makes_that_no_worse():
    """T2 would be paid less if it poured sooner, but J1 would then wait too long for T3."""
    shifts = {"T1": (465, 530), "T2": (400, 550), "T3": (525, 580), "T4": (585, 640), "T5": (700, 900)}
    trucks = [
        {"id": name, "capacity": 8, "home": "P1", "shift_start": start, "shift_end": end}
        for name, (start, end) in shifts.items()
    ]
    changes = {"J1": {"volume": 32, "max_gap": 10}, "J2": {"start": "07:15"}}
    day = small_day(objective="cost", costs={"min_paid_minutes": 0}, trucks=trucks, **changes)
    pours = {"T1": 480, "T2": 510, "T3": 540, "T4": 600}
    loads = [Load("J1", truck, "P1", pour - 15, pour, 8) for truck, pour in pours.items()]
    plan = replan(day, Plan((*loads, Load("J2", "T2", "P1", 405, 435, 6))), now="07:50", time_limit=0).plan
    assert (plan.by("order")["J1"], [alert.kind for alert in plan.alerts]) == (loads, ["cold_joint"])
    assert quote(day, plan, order(start="13:00")).offer.plan.by("order")["J1"] == loads
