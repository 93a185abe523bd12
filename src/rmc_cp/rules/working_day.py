"""Rule 8: the length of a truck's working day, and its breaks."""

from collections.abc import Iterator

from rmc_cp.domain.day import Truck
from rmc_cp.domain.plan import Load
from rmc_cp.rules.tours import Move, Tours
from rmc_cp.units import clock


def overwork(tours: Tours, truck: Truck, tour: list[Move]) -> Iterator[tuple[str, Load, int, int]]:
    """Yield each day or stretch that is too long: in words, its last load, the minutes too many, and its end."""
    call_in, ends = tours.working_day(truck, tour)
    if truck.max_work_minutes is not None and ends - call_in > truck.max_work_minutes:
        works = f"{truck.id} works for {ends - call_in} min, from {clock(call_in)} to {clock(ends)}"
        text = f"{works}, but may work for {truck.max_work_minutes} min"
        yield text, tour[-1].load, ends - call_in - truck.max_work_minutes, ends
    if truck.break_after is None:
        return
    for begins, ends, load in _stretches(truck, tour, call_in, tours.rested(truck)):
        if ends - begins > truck.break_after:
            works = f"{truck.id} works for {ends - begins} min without a break, from {clock(begins)} to {clock(ends)}"
            text = f"{works}, but needs one of {truck.break_minutes} min at a plant after {truck.break_after} min"
            yield text, load, ends - begins - truck.break_after, ends


def _stretches(truck: Truck, tour: list[Move], call_in: int, rested: int | None) -> Iterator[tuple[int, int, Load]]:
    """Yield the start, the end and the last load of each stretch of work between breaks."""
    begins = call_in if rested is None else rested
    last = tour[0].load
    for move in tour[1 if rested is None else 0 :]:
        if move.purpose == "fetch" and move.load.load_at - move.arrives >= truck.break_minutes:
            yield begins, move.arrives, last
            begins = move.load.load_at
        last = move.load
    yield begins, tour[-1].arrives + truck.end_minutes, last
