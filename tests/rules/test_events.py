"""What the referee makes of tickets and alerts."""

from dataclasses import replace

import pytest

from rmc_cp import Alert, Event, Load, Plan, Ticket, check
from tests.days import SMALL_PLAN, small_day

FIRST, SECOND, THIRD = SMALL_PLAN.loads
TICKET = Ticket(id="1", order="J1", truck="T1", plant="P1", volume=8, load_at=465)


def followed(*loads, now=470, tickets=(TICKET,), **fields):
    return Plan(
        loads or (replace(FIRST, ticket="1"), SECOND, THIRD), events=(Event(time=now),), tickets=tickets, **fields
    )


def changed(**fields):
    return (TICKET.model_copy(update=fields),)


def test_no_rule_is_held_against_a_ticket():
    """It is loaded off the slots, overfull, and at its site too soon. Rule 1 starts anew on the 3.5 m³ still due."""
    loads = (Load("J1", "T1", "P1", 467, 470, 9, "1"), replace(SECOND, load_at=475, pour_at=490, volume=3.5), THIRD)
    assert check(small_day(), followed(*loads, tickets=changed(load_at=467, pour_at=470, volume=9)))


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (followed(tickets=()), "no such ticket counts"),
        (followed(tickets=changed(status="void")), "no such ticket counts"),
        (followed(tickets=changed(status="lost")), "that load was lost"),
        (followed(tickets=changed(truck="T2")), "another truck"),
        (followed(tickets=changed(volume=7)), "another volume"),
        (followed(tickets=changed(pour_at=470)), "another pour_at"),
        (followed(now=481), "cannot pour before 08:01"),
        (followed(tickets=changed(left_plant_at=475), now=475), "cannot pour before 08:05"),
        (followed(THIRD), "No load has ticket 1"),
        (followed(*SMALL_PLAN.loads, tickets=()), "had no ticket at 07:50"),
        (followed(replace(FIRST, ticket="1")), "J1 gets 8 m³"),
    ],
)
def test_a_plan_must_agree_with_its_tickets(plan, words):
    assert any(words in str(violation) for violation in check(small_day(), plan).violations)


def test_a_truck_is_free_when_its_ticket_says_so():
    """T1 is back at P1 at 08:41, and P2 is 30 minutes from there."""
    loads = (replace(FIRST, ticket="1"), replace(SECOND, ticket="2"), THIRD)
    second = Ticket(id="2", order="J1", truck="T2", plant="P1", volume=4.5, load_at=485, pour_at=500)
    on_time, late = (
        check(small_day(), followed(*loads, now=525, tickets=(*changed(pour_at=480, back_at=at, back_to="P1"), second)))
        for at in (520, 521)
    )
    assert (on_time.valid, on_time.score.metres, late.valid) == (True, 100_000, False)


@pytest.mark.parametrize(
    ("alert", "is_excused"),
    [
        (Alert(kind="cold_joint", order="J1", minutes=5), True),
        (Alert(kind="cold_joint", order="J1"), True),
        (Alert(kind="cold_joint", order="J1", minutes=4), False),
        (Alert(kind="cold_joint", order="J2", minutes=5), False),
        (Alert(kind="late_start", order="J1", minutes=5), False),
    ],
)
def test_an_alert_excuses_just_what_it_names(alert, is_excused):
    plan = followed(replace(FIRST, ticket="1"), replace(SECOND, pour_at=510), THIRD, alerts=(alert,))
    verdict = check(small_day(), plan)
    assert (verdict.valid, len(verdict.excused)) == (is_excused, is_excused)


def test_no_alert_excuses_a_plan_that_was_never_replanned():
    plan = Plan((FIRST, replace(SECOND, pour_at=510), THIRD), alerts=(Alert(kind="cold_joint", order="J1"),))
    assert not check(small_day(), plan)


def test_a_load_to_come_always_keeps_max_age():
    alerts = (Alert(kind="over_age", order="J1"), Alert(kind="over_age", order="J2"))
    [violation] = check(small_day(J1={"max_age": 29}), followed(alerts=alerts)).violations
    assert violation.loads == (SECOND,)


def test_what_is_back_may_load_again_but_not_before():
    down = Event(time=500, plants_down=("P2",))
    for back, is_valid in ((550, True), (551, False)):
        plan = replace(SMALL_PLAN, events=(down, Event(time=back, plants_back=("P2",))))
        assert check(small_day(), plan).valid == is_valid
