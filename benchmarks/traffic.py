"""How much the city's rules slow the heuristics: steps a second, over those on the same day without them.

python benchmarks/traffic.py
"""

import os
from pathlib import Path

import rmc_cp as rmc

DAYS = ("o30-01d", "o40-01d", "o80-02d")
ITERATIONS = {"search": 60_000, "robust-ga": 600, "bee": 12, "annealing": 800}
ROUNDS = 5


def variants(name):
    """Return the real day, that day with the city day's traffic, and the city day."""
    data = Path(os.environ["RMC_DATA"])
    plain, city = rmc.read_day(data / f"real/{name}.json"), rmc.read_day(data / f"city/{name}-city.json")
    travel = plain.travel.model_copy(update={"traffic": city.travel.traffic})
    return plain, plain.model_copy(update={"travel": travel}), city


def speed(day, method):
    result = rmc.solve(day, method=method, workers=1, iterations=ITERATIONS[method], time_limit=600)
    return result.iterations / result.seconds


def compare():
    """Run the three in turn. A speed is the best of its rounds, since other work on the machine can only lower it."""
    print("| Day | Method | Steps a second | With traffic | With all four rules |")
    for name in DAYS:
        days = variants(name)
        for method in ITERATIONS:
            rounds = [[speed(day, method) for day in days] for _ in range(ROUNDS)]
            plain, traffic, city = map(max, zip(*rounds, strict=True))
            print(f"| {name} | {method} | {plain:,.0f} | {traffic / plain:.2f} | {city / plain:.2f} |", flush=True)


if __name__ == "__main__":
    compare()
