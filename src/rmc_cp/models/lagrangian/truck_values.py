"""What a truck is worth at each plant and minute, at given multipliers. This is compiled, and `f` is the `Fleet`.

A load that sends its truck home also chooses when and where that truck began its day. So the load pays for the whole
working day, and is paid the truck's multiplier at its first loading.
"""

import numpy as np

from rmc_cp.core.indexed import AT_HOME
from rmc_cp.models.lagrangian.tables import BEGUN_BY, ENDED_FROM, NEVER, NONE, Fleet, LegRow, PayRate, Shift
from rmc_cp.runtime.arrays import Floats, Ints
from rmc_cp.runtime.jit import compiled, kernel


@compiled
def value_trucks(f: Fleet, per_truck: float) -> None:
    """Fill the fleet's tables by pool, plant and minute. Each truck that is used costs `per_truck` more."""
    for pool in range(f.arrival_value.shape[0]):
        for plant in range(f.arrival_value.shape[1]):
            _value_loadings(f, pool, plant)
            if f.break_minutes:
                _value_breaks(f, pool, plant)
    valued = NONE  # the shift for whose pool and home `departure_value` is filled
    for index in range(len(f.shifts)):
        shift = f.shifts[index]
        fee = shift.fee + per_truck + f.shift_multiplier[index]
        if shift.left_home != AT_HOME or _time_is_free(f, shift):
            _value_ends_of_one_start(f, index, fee)
            continue
        if valued == NONE or f.shifts[valued].pool != shift.pool or f.shifts[valued].home != shift.home:
            _value_departures(f, shift)
            valued = index
        for rate in f.pay[shift.first_rate : shift.first_rate + shift.rates]:
            _value_ends(f, index, rate, fee)


@compiled
def _time_is_free(f: Fleet, shift: Shift) -> bool:
    """Return whether the length of a working day is neither paid for nor limited."""
    return shift.rates == 1 and f.pay[shift.first_rate].per_minute == 0 and shift.max_work >= f.arrival_value.shape[2]


@compiled
def arrival_by(f: Fleet, leg: LegRow, leaves: int) -> int:
    """Return when an empty drive ends in the traffic. An arrival past the horizon counts as one at it."""
    last = f.arrival_value.shape[2] - 1
    delay = 0 if leg.delays == NONE else f.delay_from[leg.delays, min(leaves, last)]
    return min(leaves + leg.minutes + delay, last)


@compiled
def last_loading(f: Fleet, leg: LegRow, pour: int) -> int:
    """Return the last minute at which a load can start loading, and be hauled through the traffic in time."""
    return pour - leg.minutes - (0 if leg.delays == NONE else f.delay_until[leg.delays, pour])


@compiled
def _value_loadings(f: Fleet, pool: int, plant: int) -> None:
    """Fill in, by the minute, the cheapest loading so far and the value of a truck that stays to load."""
    loading_cost = f.loading_cost[pool, plant]
    loading_slot = f.loading_slot[pool, plant]
    waiting_value = f.waiting_value[pool, plant]
    arrival_value = f.arrival_value[pool, plant]
    slot_at = f.slot_at[plant]
    multiplier = f.truck_multiplier[pool]
    least, chosen = NEVER, NONE
    for minute in range(len(loading_cost)):
        slot = slot_at[minute]
        if slot != NONE and f.slot_time[slot] == minute and multiplier[slot] + f.bay_multiplier[slot] <= least:
            least, chosen = multiplier[slot] + f.bay_multiplier[slot], slot
        loading_cost[minute], loading_slot[minute] = least, chosen
        waiting_value[minute] = arrival_value[minute] = -NEVER if slot == NONE else multiplier[slot]
    f.ended_shift[pool, plant, :] = NONE


@compiled
def _value_breaks(f: Fleet, pool: int, plant: int) -> None:
    """Raise the value of an arrival wherever it pays to take a break, and to load after that."""
    waiting_value = f.waiting_value[pool, plant]
    arrival_value = f.arrival_value[pool, plant]
    break_end = f.break_end[pool, plant]
    break_end[:] = NONE
    best, chosen = -NEVER, NONE
    for minute in range(len(arrival_value) - f.break_minutes - 1, -1, -1):
        end = minute + f.break_minutes
        if waiting_value[end] + f.break_multiplier[ENDED_FROM, end] >= best:
            best, chosen = waiting_value[end] + f.break_multiplier[ENDED_FROM, end], end
        value = best + f.break_multiplier[BEGUN_BY, minute]
        if best > -NEVER / 2 and value >= arrival_value[minute]:
            arrival_value[minute] = value
            break_end[minute] = chosen


@compiled
def _break_needed(f: Fleet, shift: Shift, departure: int, end: int) -> tuple[int, int]:
    """Return the minute by which a long day's first break begins, and the one from which its last ends."""
    return min(departure + shift.first_stretch, f.arrival_value.shape[2] - 1), max(end - shift.last_stretch, 0)


@compiled
def _value_departures(f: Fleet, shift: Shift) -> None:
    """Fill `departure_value` for the shift's pool and home."""
    value = f.departure_value
    value[:] = -NEVER
    for leg in f.transfers[shift.home, :]:
        there = f.waiting_value[shift.pool, leg.plant, leg.minutes :]
        cost = leg.cost
        if leg.delays == NONE:
            for minute in range(len(there)):
                value[minute] = max(value[minute], there[minute] - cost)
        else:
            delays = f.delay_from[leg.delays]
            for minute in range(len(there)):
                value[minute] = max(value[minute], there[min(minute + delays[minute], len(there) - 1)] - cost)


@compiled
def _value_ends(f: Fleet, index: int, rate: PayRate, fee: float) -> None:
    """For each end of a working day, find the best start among those that are paid at this rate.

    That is a sliding maximum, kept in a monotone queue.
    """
    shift = f.shifts[index]
    longest = min(rate.longest, shift.max_work)
    if rate.shortest > longest:
        return
    arrival = f.arrival_value[shift.pool, shift.home]
    start_value = f.departure_value
    if rate.needs_break:
        start_value = f.departure_with_break
        for minute in range(len(start_value)):
            begun_by = _break_needed(f, shift, minute, minute)[BEGUN_BY]
            start_value[minute] = f.departure_value[minute] - f.break_multiplier[BEGUN_BY, begun_by]
    slope = rate.per_minute
    queue = f.queue
    head = tail = 0
    for end in range(shift.starts + rate.shortest, min(shift.ends + 1, len(arrival))):
        newest = end - rate.shortest
        newest_value = start_value[newest] + slope * newest
        while tail > head and start_value[queue[tail - 1]] + slope * queue[tail - 1] < newest_value:
            tail -= 1
        queue[tail] = newest
        tail += 1
        if queue[head] < end - longest:
            head += 1
        value = start_value[queue[head]] - rate.fixed - slope * (end - queue[head]) - fee
        if rate.needs_break:
            value -= f.break_multiplier[ENDED_FROM, _break_needed(f, shift, end, end)[ENDED_FROM]]
        if value > arrival[end]:
            arrival[end] = value
            f.ended_shift[shift.pool, shift.home, end] = index
            f.departure[shift.pool, shift.home, end] = queue[head]


@compiled
def _value_ends_of_one_start(f: Fleet, index: int, fee: float) -> None:
    """Value each end of the day for a truck that is under way, or loses nothing by setting out as its shift starts."""
    shift = f.shifts[index]
    arrival = f.arrival_value[shift.pool, shift.home]
    left_home = shift.starts if shift.left_home == AT_HOME else shift.left_home
    start_value = _best_first_loading(f, shift, shift.starts)[0] - fee
    for rate in f.pay[shift.first_rate : shift.first_rate + shift.rates]:
        last = min(shift.ends, left_home + min(rate.longest, shift.max_work), len(arrival) - 1)
        for end in range(max(shift.starts, left_home + rate.shortest), last + 1):
            value = start_value - rate.fixed - rate.per_minute * (end - left_home)
            if value > arrival[end]:
                arrival[end] = value
                f.ended_shift[shift.pool, shift.home, end] = index
                f.departure[shift.pool, shift.home, end] = shift.starts


@compiled
def _best_first_loading(f: Fleet, shift: Shift, departure: int) -> tuple[float, int]:
    """Return what a truck that leaves home at that minute is worth, and the slot that it goes to."""
    best, chosen = -NEVER, NONE
    for leg in f.transfers[shift.home, :]:
        minute = arrival_by(f, leg, departure)
        value = f.waiting_value[shift.pool, leg.plant, minute] - leg.cost
        if value > best:
            best, chosen = value, f.slot_at[leg.plant, minute]
    return best, chosen


@compiled
def cheapest_slot(f: Fleet, pool: int, plant: int, earliest: int, latest: int) -> tuple[float, int]:
    """Return the least sum of the multipliers for a truck and a bay between those minutes, and its slot."""
    if latest < max(earliest, 0) or f.loading_slot[pool, plant, latest] == NONE:
        return NEVER, NONE
    if f.slot_time[f.loading_slot[pool, plant, latest]] >= earliest:
        return f.loading_cost[pool, plant, latest], f.loading_slot[pool, plant, latest]
    first = f.slot_at[plant, earliest]
    after = f.slot_at[plant, latest + 1]
    best, chosen = NEVER, NONE
    for slot in range((f.slot_ends[plant] if after == NONE else after) - 1, first - 1, -1):
        if first == NONE or f.truck_multiplier[pool, slot] >= best:  # no earlier truck is cheaper
            break
        cost = f.truck_multiplier[pool, slot] + f.bay_multiplier[slot]
        if cost < best:
            best, chosen = cost, slot
    return best, chosen


@compiled
def count_arrival(f: Fleet, pool: int, plant: int, minute: int) -> None:
    """Count a truck that arrives there, and does what `arrival_value` assumed."""
    shift = f.ended_shift[pool, plant, minute]
    if shift != NONE:
        _count_working_day(f, shift, f.departure[pool, plant, minute], minute)
    elif f.break_minutes and f.break_end[pool, plant, minute] != NONE:
        end = f.break_end[pool, plant, minute]
        f.shortage[pool, f.slot_at[plant, end]] -= 1
        f.breaks_lacking[BEGUN_BY, minute] -= 1
        f.breaks_lacking[ENDED_FROM, end] -= 1
    else:
        f.shortage[pool, f.slot_at[plant, minute]] -= 1


@compiled
def _count_working_day(f: Fleet, index: int, departure: int, end: int) -> None:
    shift = f.shifts[index]
    f.shortage[shift.pool, _best_first_loading(f, shift, departure)[1]] -= 1
    f.shifts_used[index] += 1
    for rate in f.pay[shift.first_rate : shift.first_rate + shift.rates]:
        if rate.needs_break and rate.shortest < end - departure <= rate.longest:
            begun_by, ended_from = _break_needed(f, shift, departure, end)
            f.breaks_lacking[BEGUN_BY, begun_by] += 1
            f.breaks_lacking[ENDED_FROM, ended_from] += 1


@kernel
def make_non_increasing(multipliers: Floats, slot_ends: Ints) -> None:
    """Project multipliers, indexed [pool, slot], onto those that never rise over a plant's slots.

    That is isotonic regression, by the pool-adjacent-violators algorithm.
    """
    means = np.empty(multipliers.shape[1])
    counts = np.empty(multipliers.shape[1], np.int64)
    for row in multipliers:
        start = 0
        for end in slot_ends:
            runs = 0
            for slot in range(start, end):
                mean, count = row[slot], 1
                while runs and means[runs - 1] < mean:
                    runs -= 1
                    mean = (mean * count + means[runs] * counts[runs]) / (count + counts[runs])
                    count += counts[runs]
                means[runs], counts[runs] = mean, count
                runs += 1
            for run in range(runs):
                for _ in range(counts[run]):
                    row[start] = means[run]
                    start += 1
