"""The board for the next hour: alerts, what each plant loads next, each pour's progress, and where each truck is.

It reads one plan at one time, and neither searches nor samples, so a screen can ask for it after every ticket.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from rmc_cp.core.roads import Roads
from rmc_cp.core.timetable import TimedLoad, Timekeeper
from rmc_cp.domain.alerts import Alert
from rmc_cp.domain.day import Day, Plant, Truck
from rmc_cp.domain.events import with_stand_ins
from rmc_cp.domain.facts import Facts
from rmc_cp.domain.plan import Load, Plan, changes_between, has_begun, volume_of
from rmc_cp.domain.tickets import STAMPS
from rmc_cp.report.accounts import loads_by_order
from rmc_cp.report.board_records import (
    Board,
    BoardAlert,
    BoardLoad,
    BoardMargin,
    BoardPlant,
    BoardPour,
    BoardTruck,
    Stage,
    TruckState,
)
from rmc_cp.units import WEEK, clock, from_hundredths

_HOUR = 60


def board(day: Day, plan: Plan, decided: Plan, now: int | None) -> Board:
    """Return the board of a valid plan at the time `now`. If that plan is a forecast, it was made from `decided`."""
    if now is None:
        return Board(now=None, follows_tickets=False, alerts=[], warnings=[], plants=[], pours=[], trucks=[], loads=[])
    return _Moment(with_stand_ins(day, plan.events), plan, decided, now).board()


class _Moment:
    """A plan at one time."""

    def __init__(self, day: Day, plan: Plan, decided: Plan, now: int) -> None:
        self._day = day
        self._plan = plan
        self._now = now
        self._facts = Facts(day, plan)
        trips = Timekeeper(day, self._facts, Roads(day)).trips(plan)
        self._stages = {timed.load: self._stage(timed) for timed in trips}
        self._tours = defaultdict[str, list[TimedLoad]](list)
        for timed in trips:
            self._tours[timed.truck.id].append(timed)
        self._lost = [timed for timed in trips if self._stages[timed.load] == "lost"]
        self._pours = loads_by_order([timed for timed in trips if self._stages[timed.load] != "lost"])
        self._to_come = sorted((timed for timed in trips if self._stages[timed.load] == "to_come"), key=_load_at)
        self._planned = {load: was for was, load in changes_between(decided, plan) if load}
        """What was decided for each load to come that the forecast has changed. None if it has added the load."""
        self._shown: dict[Load, int] = {}
        self._loads: list[BoardLoad] = []

    def board(self) -> Board:
        alerts = [self._alert(alert) for alert in self._plan.alerts if _ends(alert) >= self._now - _HOUR]
        plants = [self._plant(plant) for plant in self._day.plants]
        pours = [self._pour(loads) for loads in self._pours.values() if self._is_current(loads)]
        trucks = sorted(map(self._truck, self._day.trucks), key=_urgency_of_a_truck)
        for timed in self._lost:
            if timed.washed >= self._now - _HOUR:
                self._index(timed)
        return Board(
            now=clock(self._now),
            follows_tickets=self._plan.tickets is not None,
            alerts=sorted(alerts, key=lambda alert: alert["is_over"]),
            warnings=self._facts.remarks,
            plants=sorted(plants, key=lambda plant: not any(self._loads[at]["overdue"] for at in plant["loads"])),
            pours=sorted(pours, key=lambda pour: pour["margin"]["minutes"] if pour["margin"] else WEEK),
            trucks=trucks,
            loads=self._loads,
        )

    def _stage(self, timed: TimedLoad) -> Stage:
        if self._facts.is_lost(timed.load):
            return "lost"
        if not has_begun(self._plan, timed.load, self._now):
            return "to_come"
        if self._is_past(timed, "poured_at", timed.poured):
            return "poured"
        if self._is_past(timed, "pour_at", timed.load.pour_at):
            return "pouring"
        if self._is_past(timed, "arrived_at", timed.at_site):
            return "waiting"
        return "on_the_road" if self._is_past(timed, "left_plant_at", timed.prepared) else "loading"

    def _is_past(self, timed: TimedLoad, stamp: str, time: int) -> bool:
        """Whether the load is past that stamp. The forecast puts an overdue one at now, so that is not past."""
        ticket = self._facts.ticket_of(timed.load)
        later = STAMPS[STAMPS.index(stamp) :]
        return time < self._now or any(getattr(ticket, name, None) is not None for name in later)

    def _index(self, timed: TimedLoad) -> int:
        """Return the load's place in the board's `loads`, to which it is added if it is new."""
        if timed.load not in self._shown:
            self._shown[timed.load] = len(self._loads)
            self._loads.append(self._load(timed))
        return self._shown[timed.load]

    def _load(self, timed: TimedLoad) -> BoardLoad:
        load = timed.load
        stage = self._stages[load]
        tour = [own.load for own in self._tours[load.truck] if self._stages[own.load] != "lost"]
        pours = [own.load for own in self._pours[load.order]]
        planned = self._planned.get(load, load)
        return BoardLoad(
            order=load.order,
            number=None if stage == "lost" else pours.index(load) + 1,
            truck=load.truck,
            trip=None if stage == "lost" else tour.index(load) + 1,
            ticket=load.ticket,
            plant=load.plant,
            volume=load.volume,
            load_at=clock(load.load_at),
            stage=stage,
            overdue=max(self._now - planned.load_at, 0) if planned and stage == "to_come" else 0,
            change=_change(planned, load),
        )

    def _alert(self, alert: Alert) -> BoardAlert:
        # A message says in its first sentence what goes wrong, and then what would help.
        trouble, stop, remedy = alert.message.partition(". ")
        is_over = self._is_over(alert)
        awaited = self._awaited(alert) if alert.kind == "no_ticket" else None
        may_replan = alert.kind != "no_ticket" and not is_over and not self._is_on_board(alert)
        return BoardAlert(
            kind=alert.kind,
            order=alert.order,
            truck=alert.truck,
            trouble=trouble + stop.strip(),
            remedy=remedy or _plain_remedy(alert, is_over),
            is_over=is_over,
            action="stamp" if awaited else "replan" if may_replan else None,
            load=self._index(awaited) if awaited else None,
        )

    def _is_over(self, alert: Alert) -> bool:
        if alert.kind == "cold_joint":
            late = (timed for timed in self._pours[alert.order or ""] if timed.load.pour_at == _ends(alert))
            return all(self._stages[timed.load] in ("pouring", "poured") for timed in late)
        return alert.kind not in ("left_out", "no_ticket") and _ends(alert) < self._now

    @staticmethod
    def _is_on_board(alert: Alert) -> bool:
        """Whether the alert is about concrete that is in a truck already, which no replan can help."""
        return alert.kind == "over_age" or (alert.kind == "left_out" and alert.truck is not None)

    def _awaited(self, alert: Alert) -> TimedLoad | None:
        """Return the load whose ticket, or whose arrival, the alert asks for."""
        own = [timed for timed in self._tours[alert.truck or ""] if timed.order.id == alert.order]
        for timed in self._to_come:
            planned = self._planned.get(timed.load, timed.load)
            if planned and (planned.order, planned.truck, planned.load_at) == (alert.order, alert.truck, alert.at):
                return timed if timed in own else None  # a ticket would name another truck than the alert does
        return next((timed for timed in own if self._stages[timed.load] == "on_the_road"), None)

    def _plant(self, plant: Plant) -> BoardPlant:
        to_come = [timed for timed in self._to_come if timed.plant.id == plant.id]
        soon = [timed for timed in to_come if self._first_due(timed.load) < self._now + _HOUR]
        loads = [self._index(timed) for timed in soon or to_come[:1]]
        return BoardPlant(id=plant.id, is_stopped=self._facts.is_stopped(plant.id), loads=loads)

    def _first_due(self, load: Load) -> int:
        return min(load.load_at, (self._planned.get(load) or load).load_at)

    def _is_current(self, loads: list[TimedLoad]) -> bool:
        """Whether the order is not finished, and is being loaded for within the hour."""
        is_finished = all(self._stages[timed.load] == "poured" for timed in loads)
        return not is_finished and min(map(_load_at, loads)) < self._now + _HOUR

    def _pour(self, loads: list[TimedLoad]) -> BoardPour:
        order = loads[0].order
        poured = [timed.load for timed in loads if self._stages[timed.load] == "poured"]
        to_come = [timed.load for timed in loads if self._stages[timed.load] == "to_come"]
        on_the_way = volume_of(timed.load for timed in loads) - volume_of(poured) - volume_of(to_come)
        current = next(timed for timed in loads if self._stages[timed.load] != "poured")
        return BoardPour(
            order=order.id,
            ordered=order.volume,
            poured=from_hundredths(volume_of(poured)),
            on_the_way=from_hundredths(on_the_way),
            to_come=from_hundredths(volume_of(to_come)),
            load=self._index(current),
            pour_at=clock(current.load.pour_at),
            margin=min(self._margins(loads), key=lambda margin: margin["minutes"], default=None),
        )

    def _margins(self, loads: list[TimedLoad]) -> Iterator[BoardMargin]:
        """Yield the minutes to each limit that the order's loads have still to keep, up to those loaded in the hour."""
        order = loads[0].order
        for before, timed in pairwise([None, *loads]):
            assert timed
            load = timed.load
            stage = self._stages[load]
            if stage == "poured" or load.load_at >= self._now + _HOUR:
                continue
            if before and stage != "pouring":
                minutes = before.next_due + order.max_gap - load.pour_at
                yield BoardMargin(limit="cold_joint", minutes=minutes, truck=load.truck)
            if order.max_age is not None:
                yield BoardMargin(
                    limit="over_age", minutes=load.load_at + order.max_age - timed.poured, truck=load.truck
                )

    def _truck(self, truck: Truck) -> BoardTruck:
        tour = self._tours[truck.id]
        begun = [timed for timed in tour if self._stages[timed.load] != "to_come"]
        last = begun[-1] if begun else None
        coming = next((timed for timed in tour if self._stages[timed.load] == "to_come"), None)
        step: str | None
        time: int | None
        if last and not self._is_past(last, "left_site_at", last.washed):
            state, place, step, time = self._with_a_load(last)
            concerned: TimedLoad | None = last
        else:
            state, place, step, time = self._empty(truck, last, coming)
            concerned = coming
        return BoardTruck(
            id=truck.id,
            state=state,
            place=place,
            step=step,
            step_at=None if time is None else clock(time),
            step_in=None if time is None else max(time - self._now, 0),
            load=self._index(concerned) if concerned else None,
        )

    def _with_a_load(self, timed: TimedLoad) -> tuple[TruckState, str, str, int]:
        """Return the state and the place of a truck that has not left its site, and its next step with the time."""
        site = timed.order.id
        match self._stages[timed.load]:
            case "loading":
                return "loading", timed.plant.id, f"leaves for {site}", timed.prepared
            case "on_the_road":
                return "on_the_road", site, "arrives", timed.at_site
            case "waiting":
                return "waiting", site, "pours", timed.load.pour_at
            case "pouring":
                return "pouring", site, "is done", timed.poured
            case "lost":
                return "lost", site, "is free", timed.washed
            case _:
                return "washing", site, "leaves", timed.washed

    def _empty(
        self, truck: Truck, last: TimedLoad | None, coming: TimedLoad | None
    ) -> tuple[TruckState, str, str | None, int | None]:
        """Return the same for a truck between two loads."""
        if self._facts.is_down(truck.id):
            return "down", truck.home, None, None
        if coming and not last and self._now < coming.sets_out:
            return "at_home", truck.home, f"sets out for {coming.order.id}", coming.sets_out
        if coming:
            state: TruckState = "to_plant" if self._now < coming.at_plant else "at_plant"
            return state, coming.plant.id, f"loads for {coming.order.id}", coming.load.load_at
        if last and self._now < (last.back_home or 0):
            return "to_home", truck.home, "is home", last.back_home
        return "at_home", truck.home, None, None


def _load_at(timed: TimedLoad) -> int:
    return timed.load.load_at


def _ends(alert: Alert) -> int:
    """Return when what the alert is about comes to pass."""
    return WEEK if alert.at is None else alert.at + (alert.minutes or 0)


def _plain_remedy(alert: Alert, is_over: bool) -> str:
    """Return a remedy for an alert whose message has none."""
    if is_over:
        return "It is too late to avoid this."
    return "Replan, or see under Attention what would make it fit." if alert.kind == "left_out" else "Replan."


def _change(planned: Load | None, load: Load) -> str | None:
    if planned is None:
        return "added"
    was = [old for old, new in ((planned.truck, load.truck), (planned.plant, load.plant)) if old != new]
    return f"in place of {' at '.join(was)}" if was else None


def _urgency_of_a_truck(truck: BoardTruck) -> tuple[bool, int]:
    return truck["state"] != "down", WEEK if truck["step_in"] is None else truck["step_in"]
