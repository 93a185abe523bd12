"""Properties of replans from tickets, on random tiny days whose tickets are as untidy as real ones."""

import os
import random
from collections import Counter
from dataclasses import astuple

import pytest

from rmc_cp import Plan, Ticket, check, read_day, read_plan, replan, write_plan, write_report
from rmc_cp.domain.plan import is_rerouted, volume_of
from rmc_cp.domain.tickets import STAMPS
from rmc_cp.operations.player.luck import ROUGH
from rmc_cp.operations.player.playing import play_day
from rmc_cp.rules.legs import Legs
from tests.operations.replan.pasts import QUICK, other_plans, tickets_of, under_way

SEEDS = range(int(os.environ.get("RMC_TINY_DAYS", "18")))
OBJECTIVES = ("cost", "cost", "distance", "fleet", "cost", "profit", "volume")


def untidy(day, plan, now, tickets, rng):
    """The tickets so far, with new ones for most loads that were due, and more times on the earlier ones."""
    sent = {ticket.id: ticket for ticket in tickets}
    busy = {ticket.truck for ticket in tickets if ticket.back_at is None and ticket.status != "void"}
    for load in plan.loads:
        truck = load.truck if rng.random() < 0.8 else rng.choice(day.trucks).id
        if not load.ticket and load.load_at < now and truck not in busy and rng.random() < 0.85:
            busy.add(truck)
            volume = load.volume if rng.random() < 0.8 else rng.choice([1, 2.5, 9])
            fields = {"order": load.order, "truck": truck, "plant": load.plant, "volume": volume}
            sent[f"{len(sent)}"] = Ticket(id=f"{len(sent)}", load_at=rng.randint(load.load_at, now), **fields)
    for name, ticket in sent.items():
        known = [number for number, stamp in enumerate(STAMPS) if getattr(ticket, stamp) is not None]
        time, news = getattr(ticket, STAMPS[known[-1]]), {}
        for stamp in STAMPS[known[-1] + 1 :]:
            time += rng.randint(0, 9)
            news |= {stamp: time} if time <= now and rng.random() < 0.8 else {}
        news |= {"back_to": rng.choice(day.plants).id} if "left_site_at" in news and rng.random() < 0.4 else {}
        news |= {"status": rng.choice(["lost", "void"])} if rng.random() < 0.06 else {}
        sent[name] = ticket.model_copy(update=news)
    return list(sent.values())


def assert_it_can_be_driven(day, plan, now, tickets):
    """What any reader of the contract would check, with no help from the referee."""
    delivered = {ticket.id: ticket for ticket in tickets if ticket.status == "ok"}
    begun = {load.ticket: load for load in plan.loads if load.ticket}
    assert begun.keys() == delivered.keys()
    for name, load in begun.items():
        ticket = delivered[name]
        assert (load.truck, load.load_at, load.volume) == (ticket.truck, ticket.load_at, ticket.volume)
        assert ticket.pour_at in (None, load.pour_at)
    legs = Legs(day)
    for load in (load for load in plan.loads if not load.ticket):
        assert load.load_at >= now
        for ticket in (ticket for ticket in tickets if ticket.truck == load.truck and ticket.status != "void"):
            if ticket.back_at is None and ticket.back_to is None and ticket.left_site_at is not None:
                assert load.load_at >= ticket.left_site_at + min(
                    drive.minutes for plant in day.plants if (drive := legs.drive(ticket.order, plant.id))
                )
            assert ticket.id not in begun or load.load_at >= begun[ticket.id].pour_at
    served = plan.by("order")
    short = {order.id for order in day.orders if volume_of(served.get(order.id, ())) < round(100 * order.volume)}
    assert short <= {alert.order for alert in plan.alerts if alert.kind == "left_out"}


@pytest.mark.parametrize("seed", SEEDS)
def test_any_tickets_give_a_plan_that_can_be_driven_and_a_bound_that_holds(seed, tmp_path):
    rng, objective = random.Random(seed), OBJECTIVES[seed % 7]
    day, plan, now = under_way(seed, objective)
    tickets = []
    for _ in range(4):
        tickets = untidy(day, plan, now, tickets, rng)
        truck = rng.choice(day.trucks).id
        news = rng.choice([{}, {}, {"trucks_down": [truck]}, {"trucks_back": [truck]}, {"delays": {truck: 7}}])
        new = replan(day, plan, now=now, tickets=tickets, **news, **QUICK)
        write_plan(new, path := tmp_path / f"plan.{rng.choice(['json', 'csv', 'xlsx'])}")
        plan = read_plan(path)
        assert (plan, check(day, plan).score) == (new.plan, new.score)
        assert_it_can_be_driven(day, plan, now, tickets)
        level = "cost" if objective == "cost" else "metres"
        for other in other_plans(day, plan, now, rng, tries=25) if objective in ("cost", "distance") else ():
            score = check(day, other).score
            assert score.unserved >= new.bound["unserved"]
            assert score.unserved > new.score.unserved or getattr(score, level) >= new.bound[level]
        now += rng.randint(1, 20)
    write_report(day, new, tmp_path / "report.html")


@pytest.mark.parametrize("stamps", [STAMPS, ("load_at", "pour_at", "poured_at", "left_site_at")])
@pytest.mark.parametrize("seed", SEEDS)
def test_tickets_that_match_the_plan_change_nothing(seed, stamps):
    day, plan, now = under_way(seed, "cost")
    new = replan(day, plan, now=now, tickets=tickets_of(day, plan, now, stamps), **QUICK)
    # Rule 1 starts anew after the begun loads, which may even out the volumes in another way.
    assert [astuple(load)[:5] for load in new.plan.loads] == [astuple(load)[:5] for load in plan.loads]
    assert new.score.metres == check(day, plan).score.metres


@pytest.mark.parametrize("stamps", [STAMPS, ("load_at", "pour_at"), ("load_at",)])
def test_a_real_days_matching_tickets_change_no_truck_or_plant_whichever_times_they_give(public_data, stamps):
    day, plan = read_day(public_data / "real/o30-01d.json"), read_plan(public_data / "real/plans/o30-01d.json")
    for now in (660, 780):
        new = replan(day, plan, now=now, tickets=tickets_of(day, plan, now, stamps), **QUICK)
        assert (new.changes, new.alerts) == ((), ())


def test_a_rough_day_is_delivered_whole_and_each_ticket_counts_once(public_data):
    day, first = read_day(public_data / "real/o15-01d.json"), read_plan(public_data / "real/plans/o15-01d.json")
    changes = Counter()

    def dispatcher(plan, now, tickets):
        new = replan(day, plan, now=now, tickets=tickets, method="search", **QUICK)
        assert_it_can_be_driven(day, new.plan, now, tickets)
        again = replan(day, new.plan, now=now, tickets=tickets, method="search", **QUICK)
        changes.update(is_rerouted(*pair) for pair in again.changes)
        return new.plan

    driven = play_day(day, Plan(first.loads), ROUGH, seed=1, dispatcher=dispatcher, every=30)
    assert driven.delivered == play_day(day, first, ROUGH, seed=1).delivered
    assert not changes[True]
