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
from rmc_cp.models.duties.pricing.tables import NONE, RESTING, STAGES, Kind, Networks
from rmc_cp.models.limits import TooLarge
from rmc_cp.runtime import lanes as simd
from rmc_cp.runtime.arrays import Ints, Table, table, table_of
from rmc_cp.runtime.lanes import WIDTH
from rmc_cp.runtime.timer import Timer

_MOST_LABELS = 40_000_000  # at 12 bytes each
_MOST_LABELS_WITH_BREAKS = 10_000_000  # beyond that, watching the later stretches costs more time than it gains
_FEWEST_LANES = 10  # of a pool at a home, at work at a time; it tells a hopeless day before any lane is built
_WIDTHS = 6, 12, 30, 60  # of a lane, in minutes. Slots are seldom shorter than the first, so most starts stay apart
_WIDTHS_OF_BREAKS = 6, 20  # the same for the end of a break
_WIDER_AFTER_BREAK = 5  # such a day is past its minimum pay, so its start matters only for overtime and its limit


@dataclass(eq=False)
class _Lane:
    """A lane while it is being built."""

    kinds: range
    earliest: int
    latest: int
    deadline: int = 0
    opens: int = 0
    """None of its duties is in it before this minute."""
    rested: int = NO_LIMIT
    resting: "_Lane | None" = None
    onward: "list[_Lane | None]" = field(default_factory=list)
    entries: list[tuple[int, int, int]] = field(default_factory=list)
    """The slot, the minute of leaving home, and the units of the drive."""


_Numbers = dict[_Lane | None, int]
"""The position of each lane among the labels."""


class Fleet:
    """The kinds of truck, sorted by pool and home, and the networks that they drive in."""

    def __init__(self, layout: Layout, timer: Timer) -> None:
        self._layout = layout
        self._timer = timer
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

    def networks(self, watches_breaks: bool) -> Networks:
        """Return the networks with the narrowest lanes that memory allows. Raises TooLarge.

        With `watches_breaks`, the lanes of a small day know when the last break ended. Otherwise only the stretch
        before the first break is limited.
        """
        homes = len(set(self.kinds[["pool", "home"]].tolist()))
        if homes * _FEWEST_LANES * len(self._layout.problem.plants) * self._layout.horizon > _MOST_LABELS:
            raise TooLarge
        for break_width in _WIDTHS_OF_BREAKS if watches_breaks else ():
            with suppress(TooLarge):
                return self._networks(_WIDTHS[0], break_width, _MOST_LABELS_WITH_BREAKS)
        for width in _WIDTHS:
            with suppress(TooLarge):
                return self._networks(width, None, _MOST_LABELS)
        raise TooLarge

    def _networks(self, width: int, break_width: int | None, most_labels: int) -> Networks:
        layout, stops = self._layout, self._layout.stops
        by_network = self._lanes(width, break_width)
        number: _Numbers = {None: NONE}
        blocks = 0
        windows = np.zeros((2, len(by_network), layout.horizon), np.int64)
        for network, own in enumerate(by_network):
            own.sort(key=lambda lane: (lane.deadline, lane.latest))
            number |= {lane: WIDTH * blocks + position for position, lane in enumerate(own)}
            windows[:, network] = blocks + _blocks_at_work(own, layout.horizon)
            blocks += -(-len(own) // WIDTH)
        lanes = WIDTH * blocks
        first, end = windows
        is_resting = np.arange(len(by_network))[:, None] % STAGES == RESTING
        at_work = np.array([first, np.where(is_resting, first, end)])
        scratch = table(rows.Vertex, first.shape, first=at_work[0], end=at_work[1])
        plants = len(layout.problem.plants)
        by_plant = np.repeat(at_work[..., None], plants, axis=3)
        arrivals, blocks = _vertices(by_plant[0], by_plant[1], blocks)
        slots, blocks = _vertices(first[:, stops.slot_time], end[:, stops.slot_time], blocks)
        if WIDTH * blocks > most_labels:
            raise TooLarge
        lane_rows, deadlines, onward = self._lane_tables(number, lanes)
        entries, first_entry = self._entries(by_network, number)
        return Networks(
            kinds=self.kinds,
            pay=self.pay,
            lanes=lane_rows,
            onward=onward,
            deadlines=deadlines,
            break_minutes=self._shortest_breaks(),
            entries=entries,
            first_entry=first_entry,
            arrivals=arrivals.swapaxes(1, 2).copy(),
            slots=slots,
            scratch=scratch,
            labels=simd.rows(3, WIDTH * blocks),
            links=table(rows.Link, (2, len(stops.slot_time) + plants)),
        )

    def _lane_tables(self, number: _Numbers, size: int) -> tuple[Table[rows.Lane], simd.Rows, Ints]:
        """Return `Networks.lanes`, `Networks.deadlines` and `Networks.onward`."""
        layout = self._layout
        lanes = table(rows.Lane, size, resting=NONE)
        deadlines = simd.rows(1, size)
        onward: list[int] = []
        for lane in filter(None, number):
            later = (lane.resting or lane).latest - lane.latest
            span = self.kinds[lane.kinds.start].home, lane.earliest, lane.latest, lane.rested
            on_a_break = number[lane.resting], layout.rates.per_minute * later // layout.tick
            lanes[number[lane]] = (*span, lane.kinds.start, len(lane.kinds), *on_a_break, len(onward), len(lane.onward))
            deadlines[0, number[lane]] = lane.deadline
            onward += [number[other] for other in lane.onward]
        return lanes, deadlines, np.array(onward, np.int32)

    def _entries(self, by_network: list[list[_Lane]], number: _Numbers) -> tuple[Table[rows.Entry], Ints]:
        """Return `Networks.entries` and `Networks.first_entry`."""
        layout = self._layout
        entries = sorted(
            (slot, (network, number[lane], (units + layout.rates.per_minute * (lane.latest - leaves)) // layout.tick))
            for network, own in enumerate(by_network)
            for lane in own
            for slot, leaves, units in lane.entries
        )
        first_entry = np.searchsorted([slot for slot, _ in entries], np.arange(len(layout.stops.slot_time) + 1))
        return table_of(rows.Entry, [entry for _, entry in entries]), first_entry

    def _shortest_breaks(self) -> Ints:
        kinds = self.kinds[self.kinds["break_after"] != NO_LIMIT]
        shortest = np.full(max(self._layout.pool_of) + 1, NO_LIMIT)
        np.minimum.at(shortest, kinds["pool"], kinds["break_minutes"])
        return shortest

    def _lanes(self, width: int, break_width: int | None) -> list[list[_Lane]]:
        """Return the lanes of each network."""
        by_network: list[list[_Lane]] = [[] for _ in range(STAGES * (max(self._layout.pool_of) + 1))]
        first = 0
        for (pool, home), alike in groupby(self.kinds[["pool", "home"]].tolist()):
            self._timer.raise_if_stopped()
            kinds = range(first, first + len(list(alike)))
            first = kinds.stop
            fresh = self._lanes_from(home, kinds, width)
            resting = self._resting_lanes(fresh, kinds, _WIDER_AFTER_BREAK * width)
            rested = [lane for own in resting for lane in self._lanes_after(own, break_width)]
            for stage, lanes in enumerate((fresh, resting, rested)):
                by_network[STAGES * pool + stage] += lanes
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

    def _resting_lanes(self, before: list[_Lane], kinds: range, width: int) -> list[_Lane]:
        own = self.kinds[kinds.start : kinds.stop]
        own = own[own["break_after"] < own["max_work"]]
        if not len(own):
            return []
        lanes: dict[int, _Lane] = {}
        for lane in before:
            after = lane.resting = lanes.setdefault(lane.latest // width, _Lane(kinds, lane.earliest, lane.latest))
            after.earliest = min(after.earliest, lane.earliest)
            after.latest = max(after.latest, lane.latest)
        return _with_deadlines(list(lanes.values()), own, own["max_work"])

    def _lanes_after(self, resting: _Lane, break_width: int | None) -> list[_Lane]:
        """Return the lanes in which a resting lane's duties go on, and fill in its `onward`."""
        own = self.kinds[resting.kinds.start : resting.kinds.stop]
        stretch = int(own["break_after"].max(where=own["break_after"] < own["max_work"], initial=0))
        times = np.unique(self._layout.stops.slot_time)
        times = times[(times > resting.earliest) & (times <= resting.deadline)]
        resting.onward = [None] * (times.max(initial=resting.earliest) + 1 - resting.earliest)
        lanes: dict[int, _Lane] = {}
        for minute in times.tolist():
            key = minute // break_width if break_width else 0
            if key not in lanes:
                lanes[key] = _Lane(resting.kinds, resting.earliest, resting.latest, resting.deadline, minute)
            lane = resting.onward[minute - resting.earliest] = lanes[key]
            if break_width:
                lane.rested = minute
                lane.deadline = min(minute + stretch, resting.deadline)
                lane.resting = resting
        return list(lanes.values())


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
    begun_from = np.minimum.accumulate([max(lane.earliest, lane.opens) for lane in reversed(lanes)])[::-1]
    end = -(-np.searchsorted(begun_from, minutes, side="right") // WIDTH)
    return np.array([np.minimum(first, end), end])


def _vertices(first: Ints, end: Ints, taken: int) -> tuple[Table[rows.Vertex], int]:
    """Return vertices with those blocks, which lie after the blocks that are `taken`, and the blocks taken then."""
    sizes = end - first
    starts = taken + sizes.cumsum().reshape(sizes.shape) - sizes
    return table(rows.Vertex, sizes.shape, offset=starts - first, first=first, end=end), taken + int(sizes.sum())
