"""Laying the trucks out as time-expanded networks, whose labels have a lane for each home and start of the day."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from rmc_cp.core.indexed import NO_LIMIT
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.models.duties.pricing import tables as rows
from rmc_cp.models.duties.pricing.layout import Layout
from rmc_cp.models.duties.pricing.tables import NONE, Kind, Networks
from rmc_cp.models.limits import TooLarge
from rmc_cp.runtime import lanes as simd
from rmc_cp.runtime.arrays import Ints, Table, table, table_of
from rmc_cp.runtime.lanes import WIDTH

_MOST_LABELS = 40_000_000  # at 12 bytes each
_WIDTHS = 6, 12, 30, 60  # of a lane, in minutes. Slots are seldom shorter than the first, so most starts stay apart
_WIDER_AFTER_BREAK = 5  # such a day is past its minimum pay, so its start matters only for overtime and its limit


@dataclass(eq=False)
class _Lane:
    """A lane while it is being built."""

    kinds: range
    earliest: int
    latest: int
    deadline: int = 0
    after_break: "_Lane | None" = None
    entries: list[tuple[int, int, int]] = field(default_factory=list)
    """The slot, the minute of leaving home, and the units of the drive."""


class Fleet:
    """The kinds of truck, sorted by pool and home, and the networks that they drive in."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        trucks = defaultdict(list)
        for index, t in enumerate(layout.problem.trucks):
            hours = t.starts, t.ends, t.max_drive, t.max_work, t.break_after, t.break_minutes
            terms = t.start_minutes, t.end_minutes, t.min_paid, t.hire - t.guarantee, t.guarantee
            trucks[(layout.pool_of[t.truck_class], t.home, *hours, *terms)].append(index)
        self.kinds = table_of(Kind, sorted(trucks))
        self.trucks = [trucks[kind] for kind in sorted(trucks)]
        """The trucks of each kind."""
        kind_of = {own[0]: kind for kind, own in enumerate(layout.problem.kinds)}
        self.exact_kinds = [kind_of[own[0]] for own in self.trucks]
        """Each kind's position in `Problem.kinds`. The two agree if no classes are pooled."""
        rates = layout.rates
        self.pay = table_of(
            rows.Pay, [(rates.per_minute, rates.per_overtime_minute, rates.overtime_after, layout.tick)]
        )

    def networks(self) -> Networks:
        """Return the networks with the narrowest lanes that memory allows. Raises TooLarge."""
        for width in _WIDTHS:
            with suppress(TooLarge):
                return self._networks(width)
        raise TooLarge

    def _networks(self, width: int) -> Networks:
        layout, stops, rates = self._layout, self._layout.stops, self._layout.rates
        by_network = self._lanes(width)
        number: dict[_Lane | None, int] = {None: NONE}
        blocks = 0
        windows = np.zeros((2, len(by_network), layout.horizon), np.int64)
        for network, own in enumerate(by_network):
            own.sort(key=lambda lane: (lane.deadline, lane.latest))
            number |= {lane: WIDTH * blocks + position for position, lane in enumerate(own)}
            windows[:, network] = blocks + _blocks_at_work(own, layout.horizon)
            blocks += -(-len(own) // WIDTH)
        lanes = table(rows.Lane, WIDTH * blocks, after_break=NONE)
        deadlines = simd.rows(1, WIDTH * blocks)
        entries = []
        for network, own in enumerate(by_network):
            for lane in own:
                later = (lane.after_break or lane).latest - lane.latest
                span = self.kinds[lane.kinds.start].home, lane.earliest, lane.latest
                onward = number[lane.after_break], rates.per_minute * later // layout.tick
                lanes[number[lane]] = (*span, lane.kinds.start, len(lane.kinds), *onward)
                deadlines[0, number[lane]] = lane.deadline
                for slot, leaves, units in lane.entries:
                    cost = (units + rates.per_minute * (lane.latest - leaves)) // layout.tick
                    entries.append((slot, (network, number[lane], cost)))
        entries.sort()

        first, end = windows
        plants = len(layout.problem.plants)
        scratch = table(rows.Vertex, first.shape, first=first, end=end)
        by_plant = np.repeat(windows[..., None], plants, axis=3)
        arrivals, blocks = _vertices(by_plant[0], by_plant[1], blocks)
        slots, blocks = _vertices(first[:, stops.slot_time], end[:, stops.slot_time], blocks)
        if WIDTH * blocks > _MOST_LABELS:
            raise TooLarge
        return Networks(
            kinds=self.kinds,
            pay=self.pay,
            lanes=lanes,
            deadlines=deadlines,
            break_minutes=self._shortest_breaks(),
            entries=table_of(rows.Entry, [entry for _, entry in entries]),
            first_entry=np.searchsorted([slot for slot, _ in entries], np.arange(len(stops.slot_time) + 1)),
            arrivals=arrivals.swapaxes(1, 2).copy(),
            slots=slots,
            scratch=scratch,
            labels=simd.rows(3, WIDTH * blocks),
            links=table(rows.Link, (2, len(stops.slot_time) + plants)),
        )

    def _shortest_breaks(self) -> Ints:
        kinds = self.kinds[self.kinds["break_after"] != NO_LIMIT]
        shortest = np.full(max(self._layout.pool_of) + 1, NO_LIMIT)
        np.minimum.at(shortest, kinds["pool"], kinds["break_minutes"])
        return shortest

    def _lanes(self, width: int) -> list[list[_Lane]]:
        """Return the lanes of each network."""
        by_network: list[list[_Lane]] = [[] for _ in range(2 * max(self._layout.pool_of) + 2)]
        first = 0
        for (pool, home), alike in groupby(self.kinds[["pool", "home"]].tolist()):
            kinds = range(first, first + len(list(alike)))
            first = kinds.stop
            before = self._lanes_from(home, kinds, width)
            by_network[2 * pool] += before
            by_network[2 * pool + 1] += self._lanes_after_break(before, kinds, _WIDER_AFTER_BREAK * width)
        return by_network

    def _lanes_from(self, home: int, kinds: range, width: int) -> list[_Lane]:
        """Return a home's lanes before a break. Starts at the home's own slots, which are usual, stay apart longest."""
        problem, stops = self._layout.problem, self._layout.stops
        own = self.kinds[kinds.start : kinds.stop]
        minutes = problem.transfer.minutes[home, stops.slot_plant]
        leaves = problem.traffic.departures(stops.slot_time, minutes)
        usable = (minutes < NO_ROAD) & (leaves >= own["starts"].min()) & (stops.slot_time <= own["ends"].max())
        lanes: dict[tuple[bool, int], _Lane] = {}
        for slot, minute in zip(np.flatnonzero(usable).tolist(), leaves[usable].tolist(), strict=True):
            plant = stops.slot_plant[slot]
            lane = lanes.setdefault((plant == home, minute // width), _Lane(kinds, minute, minute))
            lane.earliest = min(lane.earliest, minute)
            lane.latest = max(lane.latest, minute)
            lane.entries.append((slot, minute, int(problem.empty_cost[home, plant])))
        return _with_deadlines(list(lanes.values()), own, np.minimum(own["max_work"], own["break_after"]))

    def _lanes_after_break(self, before: list[_Lane], kinds: range, width: int) -> list[_Lane]:
        own = self.kinds[kinds.start : kinds.stop]
        own = own[own["break_after"] < own["max_work"]]
        if not len(own):
            return []
        lanes: dict[int, _Lane] = {}
        for lane in before:
            after = lane.after_break = lanes.setdefault(lane.latest // width, _Lane(kinds, lane.earliest, lane.latest))
            after.earliest = min(after.earliest, lane.earliest)
            after.latest = max(after.latest, lane.latest)
        return _with_deadlines(list(lanes.values()), own, own["max_work"])


def _with_deadlines(lanes: list[_Lane], kinds: Table[Kind], limits: Ints) -> list[_Lane]:
    """Give each lane the last minute that any of the kinds can work until, if each has that limit from its call-in."""
    latest = np.array([lane.latest for lane in lanes], np.int64)[:, None]
    ends = np.minimum(latest - kinds["start_minutes"] + limits, kinds["ends"])
    for lane, deadline in zip(
        lanes, ends.max(axis=1, where=latest >= kinds["starts"], initial=0).tolist(), strict=True
    ):
        lane.deadline = deadline
    return lanes


def _blocks_at_work(lanes: list[_Lane], horizon: int) -> Ints:
    """Return, by the minute, the first block with a lane whose deadline has not passed, and the end of those begun."""
    minutes = np.arange(horizon)
    first = np.searchsorted([lane.deadline for lane in lanes], minutes) // WIDTH
    begun_from = np.minimum.accumulate([lane.earliest for lane in reversed(lanes)])[::-1]
    end = -(-np.searchsorted(begun_from, minutes, side="right") // WIDTH)
    return np.array([np.minimum(first, end), end])


def _vertices(first: Ints, end: Ints, taken: int) -> tuple[Table[rows.Vertex], int]:
    """Return vertices with those blocks, which lie after the blocks that are `taken`, and the blocks taken then."""
    sizes = end - first
    starts = taken + sizes.cumsum().reshape(sizes.shape) - sizes
    return table(rows.Vertex, sizes.shape, offset=starts - first, first=first, end=end), taken + int(sizes.sum())
