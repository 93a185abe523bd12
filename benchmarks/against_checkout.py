"""Compare this checkout with another: whether each method gives the same loads, and at how many steps a second.

python benchmarks/against_checkout.py OTHER_CHECKOUT
"""

import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

DAYS = (
    "sample:busy-198",
    "$RMC_DATA/quebec/quebec-112.json",
    "$RMC_DATA/cdp/B_20_50_2.rmc",
    "$RMC_DATA/real/o40-01d.json",
)
ITERATIONS = {
    "search": 20_000,
    "robust-ga": 300,
    "sequential-ga": 300,
    "random": 100,
    "bee": 6,
    "annealing": 400,
    "dpso": 15,
    "manual": 1,
}
ROUNDS = 11


def serve():
    """Solve each day and method that is asked for, with whichever rmc_cp is on the path."""
    import rmc_cp as rmc

    for name, method in map(json.loads, sys.stdin):
        day = rmc.read_day(os.path.expandvars(name))
        result = rmc.solve(day, method=method, seed=1, workers=2, iterations=ITERATIONS[method], time_limit=600)
        loads = hashlib.sha256(repr(result.plan.loads).encode()).hexdigest()
        print(json.dumps([loads, result.seconds and max(result.iterations, 1) / result.seconds]), flush=True)


def start(checkout):
    environment = os.environ | {"PYTHONPATH": str(Path(checkout, "src").resolve())}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, __file__, "--serve"], env=environment, text=True, **pipes)


def ask(process, *question):
    print(json.dumps(question), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def compare(other):
    """Run the two in turn. A speed is the best of its rounds, since other work on the machine can only lower it."""
    with start(Path(__file__).parents[1]) as here, start(other) as there:
        print("| Day | Method | Pairs with the same loads | Steps a second | Over the other |")
        for name in DAYS:
            for method in ITERATIONS:
                if method == "random" and "/real/" in name:  # it refuses the objective cost
                    continue
                pairs = [(ask(here, name, method), ask(there, name, method)) for _ in range(ROUNDS)]
                same = f"{sum(a[0] == b[0] for a, b in pairs)} of {ROUNDS}"
                speed, other_speed = (max(speed for _, speed in side) for side in zip(*pairs, strict=True))
                print(
                    f"| {Path(name).stem} | {method} | {same} | {speed:,.0f} | {speed / other_speed:.2f} |", flush=True
                )


if __name__ == "__main__":
    serve() if sys.argv[1] == "--serve" else compare(sys.argv[1])
