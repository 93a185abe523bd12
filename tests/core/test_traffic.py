"""The solvers' warped clock and the referee's periods, against a drive that is followed minute by minute."""

import random
from fractions import Fraction

import numpy as np
import pytest

from rmc_cp import Traffic, Travel
from rmc_cp.core.traffic import TrafficClock
from rmc_cp.rules.traffic import RushHours


def minute_by_minute(periods, leaves, minutes):
    covered, time = 0, leaves
    while covered < minutes:
        covered += 1 / next((Fraction(str(p.factor)) for p in periods if p.start <= time < p.end), Fraction(1))
        time += 1
    return time


def test_the_worked_example():
    travel = Travel(speed_kmh=30, traffic=[{"from": "07:00", "to": "09:00", "factor": 1.5}])
    for arrives in (TrafficClock(travel).arrival, RushHours(travel.traffic).arrives):
        assert arrives(6 * 60 + 50, 20) == 7 * 60 + 15
        assert arrives(8 * 60 + 50, 20) == 9 * 60 + 14


@pytest.mark.parametrize("seed", range(25))
def test_drives_end_and_begin_as_minute_by_minute(seed):
    rng = random.Random(seed)
    cuts = sorted(rng.sample(range(90), rng.choice([0, 2, 4, 30])))
    factors = [rng.choice([1, 1.5, 2, 10, rng.randrange(100, 300) / 100]) for _ in cuts]
    periods = [Traffic(start=a, end=b, factor=f) for a, b, f in zip(cuts, cuts[1:], factors, strict=False)]
    periods = rng.sample(periods, len(periods) - len(periods) // 4)
    clock, referee = TrafficClock(Travel(speed_kmh=30, traffic=periods)), RushHours(periods)
    times = np.arange(-15, 110)
    for minutes in (0, 1, 2, rng.randrange(3, 40)):
        arrivals = [minute_by_minute(periods, time, minutes) for time in range(-60, 110)]
        departures = [max(t for t, ends in enumerate(arrivals, -60) if ends <= due) for due in times]
        assert [clock.arrival(time, minutes) for time in times] == arrivals[45:]
        assert [referee.arrives(time, minutes) for time in times.tolist()] == arrivals[45:]
        assert clock.arrivals(times, minutes).tolist() == arrivals[45:]
        assert [clock.departure(time, minutes) for time in times] == departures
        assert [referee.leaves(time, minutes) for time in times.tolist()] == departures
        assert clock.departures(times, minutes).tolist() == departures
