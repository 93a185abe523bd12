"""A plan as the tables of a `Dispatch`, and back."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from rmc_cp.core.indexed import IndexedOrder, IndexedTruck, numbered
from rmc_cp.core.load_table import terms_as_loaded, terms_of, truck_classes
from rmc_cp.core.pumps import Pumps
from rmc_cp.core.roads import NO_ROAD, Drives, Roads
from rmc_cp.core.slots import Slots
from rmc_cp.domain.day import Costs, Day, Order, Travel, Uncertainty
from rmc_cp.domain.plan import Load
from rmc_cp.driving import rows
from rmc_cp.driving.draws import drawn, factors
from rmc_cp.driving.links import Link, after_links, latest_end, pump_link, round_metres, with_links
from rmc_cp.driving.rows import NONE, Dispatch, Draws
from rmc_cp.runtime.arrays import Ints, Table, table, table_of
from rmc_cp.units import WEEK, hundredths

_LATER = 180  # minutes after the last pour, up to which slots are laid out


class Layout:
    """The loads of a valid plan, before its day has begun."""

    def __init__(
        self, day: Day, loads: Sequence[Load], spreads: Uncertainty, pumps: Mapping[str, str] | None = None
    ) -> None:
        """`pumps` are those of the plan, by order."""
        self.day = day
        self.spreads = spreads
        self.order_number = numbered(day.orders)
        self.truck_number = numbered(day.trucks)
        self.plant_number = numbered(day.plants)
        self.pump_number = numbered(day.pumps)
        self.pumps = pumps or {}
        self.loads = sorted(loads, key=lambda load: (self.order_number[load.order], load.pour_at))
        """The loads, as they stand in the dispatch."""
        self.spent = table(rows.Outcome)
        """What has been spent already, and is no part of a played day."""
        self.roads = roads = Roads(day)
        costs = day.costs or Costs()
        load_rows = self._load_rows()
        empty_legs = _legs(roads.transfer, roads.back)
        trucks = _truck_rows(day, costs, self.plant_number)
        plants = _plant_rows(day)
        bays = np.zeros(plants["end_bay"].max(initial=0), np.int32)
        sets_out = _column(day.trucks, "shift_start") + trucks["start_minutes"]
        self.dispatch = Dispatch(
            loads=load_rows,
            orders=_order_rows(day, costs, load_rows),
            links=table(rows.LinkRow, 0),
            trucks=trucks,
            plants=plants,
            pauses=table_of(rows.Pause, [span for plant in day.plants for span in sorted(plant.pauses)]),
            rush_hours=_rush_hours(day.travel),
            ticks=roads.traffic.ticks,
            hauls=_legs(roads.haul),
            empty_legs=empty_legs,
            sources=self._sources(roads.haul.minutes),
            terms=table(rows.TermsRow, (0, 0)),
            arrivals=roads.traffic.arrivals(sets_out[:, None], empty_legs["minutes"][trucks["home"]]).astype(np.int32),
            room=_room(day, min(int(load_rows["pour_at"].max(initial=0)) + _LATER, WEEK)),
            told=table(rows.Told, 0),
            policy=_policy(costs),
            busy_until=bays,
            bays=bays.copy(),
            trips=table(rows.Trip, len(loads)),
            sites=table(rows.Site, len(day.orders)),
            calendar=np.full(2 * WEEK, NONE, np.int32),
            outcome=table(rows.Outcome),
        )
        self._link_tours()
        self._lay_out_the_past()
        self._link_orders()

    def has_begun(self, load: Load) -> bool:
        return False

    def plants_for(self, order: Order) -> Iterable[str]:
        return self.plant_number if order.plants is None else order.plants

    def allow_moves(self) -> None:
        """Add the table of what each truck can carry, which takes long on a large day, and only a search needs."""
        day = self.day
        classes = truck_classes(day, {})
        for number, trucks in enumerate(classes):
            self.dispatch.trucks["truck_class"][trucks] = number
        terms = table(rows.TermsRow, (len(day.orders), len(classes)))
        for index in np.unique(self.dispatch.loads["order"]):
            row = [terms_of(day.orders[index], day.trucks[trucks[0]]) for trucks in classes]
            terms[index] = [(own.full if own.allowed else 0, own.least_unloading) for own in row]
        self.dispatch = self.dispatch._replace(terms=terms)

    def draw(self, days: int, rng: np.random.Generator) -> Draws:
        paces = factors(self.spreads.site_pace, len(self.day.orders), days, rng)
        return drawn(self.dispatch, self.spreads, paces, rng)

    def loads_now(self) -> list[Load]:
        """Return the loads as a search has left them."""
        trucks, plants = self.day.trucks, self.day.plants
        decisions = self.dispatch.loads[["truck", "plant", "load_at", "pour_at"]].tolist()
        return [
            replace(load, truck=trucks[truck].id, plant=plants[plant].id, load_at=load_at, pour_at=pour_at)
            for load, (truck, plant, load_at, pour_at) in zip(self.loads, decisions, strict=True)
        ]

    def _load_rows(self) -> Table[rows.LoadRow]:
        loads = self.loads
        orders = [self.day.orders[self.order_number[load.order]] for load in loads]
        trucks = [self.day.trucks[self.truck_number[load.truck]] for load in loads]
        terms = list(map(terms_as_loaded, orders, trucks, (load.volume for load in loads)))
        rests = [0] * len(loads)
        to_come = dict.fromkeys(self.order_number, 0)
        for index, load in reversed(list(enumerate(loads))):
            if not self.has_begun(load):
                to_come[load.order] += hundredths(load.volume)
                rests[index] = to_come[load.order]
        return table(
            rows.LoadRow,
            len(loads),
            order=[self.order_number[load.order] for load in loads],
            truck=[self.truck_number[load.truck] for load in loads],
            plant=[self.plant_number[load.plant] for load in loads],
            load_at=[load.load_at for load in loads],
            pour_at=[load.pour_at for load in loads],
            before=NONE,
            after=NONE,
            volume=[own.volume for own in terms],
            rest=rests,
            unloading=[own.unloading for own in terms],
            headway=[own.headway for own in terms],
            has_begun=[self.has_begun(load) for load in loads],
            is_assigned=[load.truck in (own.assigned or {}).values() for load, own in zip(loads, orders, strict=True)],
        )

    def _link_tours(self) -> None:
        d = self.dispatch
        loads = d.loads
        to_come = np.flatnonzero(loads["has_begun"] == 0)
        in_turn = to_come[np.lexsort((loads["load_at"][to_come], loads["truck"][to_come]))]
        is_linked = np.diff(loads["truck"][in_turn]) == 0
        loads["after"][in_turn[:-1][is_linked]] = in_turn[1:][is_linked]
        loads["before"][in_turn[1:][is_linked]] = in_turn[:-1][is_linked]
        firsts = in_turn[loads["before"][in_turn] == NONE]
        d.trucks["first"][loads["truck"][firsts]] = firsts
        np.subtract.at(d.room, (loads["plant"][to_come], loads["load_at"][to_come]), 1)

    def _lay_out_the_past(self) -> None:
        """Fill in what has happened so far, which is nothing before the day has begun."""

    def _link_orders(self) -> None:
        d = self.dispatch
        links = list(after_links(d, self.day))
        if rounds := self.pump_rounds():
            pumps = Pumps(self.day, self.roads)
            links += self._pump_links(pumps, rounds)
            for pump, sites in rounds.items():
                metres = round_metres(pumps, pump, sites)
                self.spent[0].metres += metres
                self.spent[0].driving += d.policy[0].per_metre * metres
                last = d.orders[sites[-1]]
                last.finish_by = min(last.finish_by, latest_end(pumps, pump, sites[-1]))
        self.dispatch = with_links(d, links)

    def pump_rounds(self) -> dict[int, list[int]]:
        """Return the orders of each pump that is used, in the order in which it takes them."""
        first_pours = {load.order: load.pour_at for load in reversed(self.loads)}
        rounds: dict[int, list[int]] = {}
        for name in sorted(self.pumps, key=first_pours.__getitem__):
            rounds.setdefault(self.pump_number[self.pumps[name]], []).append(self.order_number[name])
        return rounds

    def _pump_links(self, pumps: Pumps, rounds: Mapping[int, list[int]]) -> Iterator[Link]:
        for pump, sites in rounds.items():
            for earlier, later in pairwise([NONE, *sites]):
                yield pump_link(pumps, pump, earlier, later)

    def _sources(self, hauls: Ints) -> Ints:
        """Return each order's usable plants, the nearest first, and then NONE."""
        minutes = np.full(hauls.shape, NO_ROAD)
        for index, order in enumerate(self.day.orders):
            usable = [self.plant_number[name] for name in self.plants_for(order)]
            minutes[index, usable] = hauls[index, usable]
        nearest = np.argsort(minutes, axis=1, kind="stable")
        return np.where(np.take_along_axis(minutes, nearest, axis=1) < NO_ROAD, nearest, NONE).astype(np.int32)


def _column(records: Sequence[object], name: str) -> Ints:
    return np.array([getattr(record, name) for record in records], np.int32)


def _order_rows(day: Day, costs: Costs, loads: Table[rows.LoadRow]) -> Table[rows.OrderRow]:
    given = day.orders
    indexed = [IndexedOrder.of(order, "cost", None) for order in given]
    numbers = np.arange(len(given))
    names = ("earliest", "start", "latest", "max_gap", "wash", "max_age", "finish_by", "booked", "single_plant")
    orders = table(
        rows.OrderRow,
        len(given),
        **{name: _column(indexed, name) for name in names},
        first=np.searchsorted(loads["order"], numbers),
        end=np.searchsorted(loads["order"], numbers, "right"),
        opens=_column(given, "start"),
        spacing=_column(given, "spacing"),
        min_load=[hundredths(order.min_load) for order in given],
        pour_rate=[hundredths(order.pour_rate or 0) for order in given],
        due=NONE,
        ends=NONE,
        late_rate=costs.late_per_minute * _column(given, "priority"),
        wait_rate=costs.wait_per_minute * _column(given, "priority"),
    )
    np.minimum.at(orders["opens"], loads["order"], loads["pour_at"])
    np.maximum.at(orders["ends"], loads["order"], loads["pour_at"] + loads["unloading"])
    return orders


def _truck_rows(day: Day, costs: Costs, plants: dict[str, int]) -> Table[rows.TruckRow]:
    trucks = [IndexedTruck.of(truck, 0, plants[truck.home], None) for truck in day.trucks]
    names = ("home", "max_drive", "max_work", "break_after", "break_minutes", "start_minutes", "end_minutes")
    minimums = [costs.min_paid_minutes if own.min_paid_minutes is None else own.min_paid_minutes for own in day.trucks]
    return table(
        rows.TruckRow,
        len(trucks),
        **{name: _column(trucks, name) for name in names},
        first=NONE,
        on_board=NONE,
        place=_column(trucks, "home"),
        id_rank=np.argsort(np.argsort([truck.id for truck in day.trucks])),
        left_home=NONE,
        may_stop=True,
        shift_end=_column(trucks, "ends") + _column(trucks, "end_minutes"),
        min_paid=minimums,
        hire=[truck.cost_per_day for truck in day.trucks],
        guarantee=np.where(_column(day.trucks, "guaranteed"), minimums, 0) * costs.per_hour / 60,
    )


def _plant_rows(day: Day) -> Table[rows.PlantRow]:
    plants = day.plants
    bays = [min(plant.bays, len(day.trucks)) if plant.load_minutes else 0 for plant in plants]
    bay_ends = list(accumulate(bays, initial=0))
    pause_ends = list(accumulate((len(plant.pauses) for plant in plants), initial=0))
    return table(
        rows.PlantRow,
        len(plants),
        first_bay=bay_ends[:-1],
        end_bay=bay_ends[1:],
        first_pause=pause_ends[:-1],
        end_pause=pause_ends[1:],
        load_minutes=_column(plants, "load_minutes"),
        prepare=_column(plants, "prepare_minutes"),
        material=[plant.material_cost / 100 for plant in plants],
    )


def _rush_hours(travel: Travel) -> Table[rows.RushHour]:
    periods = sorted((period.start, period.end, period.factor) for period in travel.traffic if period.factor > 1)
    return table_of(rows.RushHour, [(begins, ends, 1 / factor, factor - 1) for begins, ends, factor in periods])


def _legs(*drives: Drives) -> Table[rows.Leg]:
    minutes = np.vstack([own.minutes for own in drives])
    return table(rows.Leg, minutes.shape, minutes=minutes, metres=np.vstack([own.metres for own in drives]))


def _room(day: Day, until: int) -> Ints:
    room = np.full((len(day.plants), until + 1), NONE, np.int32)
    for own, plant in zip(room, day.plants, strict=True):
        own[Slots(plant).array_until(until)] = plant.bays if plant.load_minutes else len(day.trucks)
    return room


def _policy(costs: Costs) -> Table[rows.Policy]:
    return table(
        rows.Policy,
        overtime_after=costs.overtime_after,
        per_metre=costs.per_km / 1000,
        per_minute=costs.per_hour / 60,
        per_overtime_minute=costs.overtime_per_hour / 60,
        cold_joint=costs.cold_joint,
        over_age=costs.over_age,
        breach=max(costs.cold_joint, Costs().cold_joint),
    )
