import random
import re
from itertools import pairwise, permutations

import pytest
import vrplib

from rmc_cp import InputError
from rmc_cp.papers.vrptw import referee
from rmc_cp.papers.vrptw.instance import read_instance
from rmc_cp.papers.vrptw.solver import route

HEAD = "tiny\n\nVEHICLE\nNUMBER CAPACITY\n3 10\n\nCUSTOMER\n"
HEAD += "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME\n\n"
ROWS = "0 0 0 0 0 100 0\n1 3 4 6 0 10 2\n2 1 1 5 20 30 2\n"


def read(tmp_path, text, rounding="none"):
    (tmp_path / "tiny.txt").write_text(text)
    return read_instance(tmp_path / "tiny.txt", rounding)


def test_both_rounding_rules(tmp_path):
    assert referee.length(read(tmp_path, HEAD + ROWS), [[1], [2]]) == pytest.approx(10 + 2 * 2**0.5)
    assert referee.length(read(tmp_path, HEAD + ROWS, "dimacs"), [[1], [2]]) == pytest.approx(12.8)


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ([[1]], "customer 2 is visited 0 times"),
        ([[1, 2]], "carries 11"),
        ([[2, 1]], "reaches 1 at 25.6"),
        ([[1], [2], [], []], "4 routes"),
        ([[1], [2, 7]], "7 is not"),
    ],
)
def test_the_referee_finds_each_fault(tmp_path, routes, words):
    assert words in " ".join(referee.violations(read(tmp_path, HEAD + ROWS), routes))


@pytest.mark.parametrize("seed", range(10))
def test_the_strong_form_finds_the_optimum_of_five_customers(tmp_path, seed):
    rng = random.Random(seed)
    rows = [
        f"{n} {rng.randint(-20, 20)} {rng.randint(-20, 20)} {rng.randint(1, 5)} {opens} {opens + 40} 5\n"
        for n, opens in enumerate(rng.choices(range(30, 120), k=5), 1)
    ]
    instance = read(tmp_path, HEAD + "0 0 0 0 0 300 0\n" + "".join(rows))
    splits = (
        [order[a:b] for a, b in pairwise((0, i, j, 5))]
        for order in permutations(range(1, 6))
        for i in range(6)
        for j in range(i, 6)
    )
    best = min(referee.length(instance, routes) for routes in splits if not referee.violations(instance, routes))
    assert route(instance, iterations=3, workers=1).cost == pytest.approx(best)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + ROWS[:-4], "line 12: expected a node's number and 6 values"),
        (HEAD, "truncated"),
        (HEAD + ROWS.replace("20 30", "30 20"), "closes before it opens"),
        ("NAME : x\nDIMENSION : 3\n", "NODE_COORD is missing"),
        ("hello", "neither"),
    ],
    ids=range(5),
)
def test_bad_files(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_the_best_known_solutions_pass_the_referee_at_their_cost(public_data):
    paths = list(public_data.glob("solomon/*.vrp"))
    assert len(paths) == 56
    for path in paths:
        instance, known = read_instance(path, "dimacs"), vrplib.read_solution(path.with_suffix(".sol"))
        assert not referee.violations(instance, known["routes"])
        assert referee.length(instance, known["routes"]) == pytest.approx(known["cost"])
        assert referee.violations(instance, [[place for route in known["routes"] for place in route]])


@pytest.mark.parametrize("method", ["bee", "bee-paper"])
def test_the_command_writes_a_repeatable_vrplib_solution(public_data, rmc, tmp_path, method):
    path = public_data / "solomon/RC105.vrp"
    arguments = ("route", path, "--method", method, "--iterations", 5, "--round", "dimacs", "--out")
    assert rmc(*arguments, "routes.sol").returncode == 0
    assert rmc(*arguments, "-").stdout == (text := (tmp_path / "routes.sol").read_text())
    assert re.match(r"Route #1: \d", text)
    solution, instance = vrplib.read_solution(tmp_path / "routes.sol"), read_instance(path, "dimacs")
    assert not referee.violations(instance, solution["routes"])
    assert solution["cost"] == pytest.approx(referee.length(instance, solution["routes"]))
