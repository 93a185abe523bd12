"""Which loads each pump pours, and in which order it takes its sites. The referee and the replan both read it here.

An order has one *stint*, unless a pump has left it part-way. The plan's `pumps` then names the pump of its last.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from rmc_cp.domain.facts import Facts
from rmc_cp.domain.plan import Load


class Stint(NamedTuple):
    """One stay of a pump at a site."""

    order: str
    loads: list[Load]
    """The loads that it pours there, in the order of their pours. There is at least one."""
    unpoured: list[Load]
    """Those whose pours have not started by the last replan."""

    @property
    def has_started(self) -> bool:
        return len(self.unpoured) < len(self.loads)


def rounds(facts: Facts, pumps: Mapping[str, str], pours: Mapping[str, list[Load]]) -> dict[str, list[Stint]]:
    """Return each pump's stints in the order of time, by its id. `pours` has the loads of each served order."""
    stints = defaultdict(list)
    for name, loads in pours.items():
        if name in pumps or name in facts.pumps_left:
            for pump, own in _split(facts, loads, pumps.get(name)):
                if pump is not None and own:
                    stints[pump].append(Stint(name, own, [load for load in own if not facts.has_poured(load)]))
    return {pump: sorted(own, key=lambda stint: _turn(facts, stint)) for pump, own in stints.items()}


def last_stint(facts: Facts, loads: list[Load]) -> list[Load]:
    """Return those of an order's loads that the pump in the plan's `pumps` is to pour. There may be none."""
    return list(_split(facts, loads, None))[-1][1] if loads else []


def _split(facts: Facts, loads: list[Load], last_pump: str | None) -> Iterator[tuple[str | None, list[Load]]]:
    for time, pump in facts.pumps_left.get(loads[0].order, ()):
        yield pump, [load for load in loads if facts.has_poured(load, time)]
        loads = [load for load in loads if not facts.has_poured(load, time)]
    yield last_pump, loads


def _turn(facts: Facts, stint: Stint) -> tuple[bool, int]:
    """Any pour of a stint gives its turn, unless tickets overlap. Then a pump is where its latest pour has started."""
    if stint.has_started:
        return False, max(load.pour_at for load in stint.loads if facts.has_poured(load))
    return True, next((load for load in stint.loads if not facts.has_begun(load)), stint.loads[0]).pour_at
