"""However a file numbers, orders and lays out an instance, it is the same instance."""

import random

import numpy as np
import pytest
import vrplib

from rmc_cp import InputError
from rmc_cp.papers.vrptw.instance import read_instance

SIZE = 5
TRIANGLES = {"UPPER": int.__lt__, "LOWER": int.__gt__, "UPPER_DIAG": int.__le__, "LOWER_DIAG": int.__ge__}
PLAIN = """NAME : x
DIMENSION : 3
CAPACITY : 10
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 1 1
3 0 2.5
DEMAND_SECTION
1 0
3 7
2 4
DEPOT_SECTION
1
-1
EOF
"""


def read(tmp_path, text, rounding="none"):
    (tmp_path / "x.vrp").write_text(text)
    return read_instance(tmp_path / "x.vrp", rounding)


def numbering(rng):
    """The file's number for each place. The depot, place 0, may have any."""
    numbers = sorted(rng.sample(range(30), SIZE))
    return [numbers.pop(rng.randrange(SIZE)), *numbers]


def rows(rng, numbers, *columns):
    lines = [" ".join(map(str, row)) for row in zip(numbers, *columns, strict=True)]
    return "".join(f"{line}\n" for line in rng.sample(lines, len(lines)))


@pytest.mark.parametrize("layout", ["FULL_MATRIX", *(f"{half}_{by}" for half in TRIANGLES for by in ("ROW", "COL"))])
@pytest.mark.parametrize("seed", range(3))
def test_every_layout_of_a_matrix_with_any_numbers_and_line_breaks(tmp_path, layout, seed):
    rng, legs = random.Random(seed), np.random.default_rng(seed).integers(1, 99, (SIZE, SIZE)) * (1 - np.eye(SIZE))
    legs, numbers = legs if layout == "FULL_MATRIX" else legs + legs.T, numbering(rng)
    (half, _, by), place = layout.rpartition("_"), np.argsort(numbers)
    cells = [(a, b) if by != "COL" else (b, a) for a in range(SIZE) for b in range(SIZE)]
    values = [legs[place[i], place[j]] for i, j in cells if half == "FULL" or TRIANGLES[half](i, j)]
    text = f"CAPACITY: 9\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n"
    text += "".join(f"{value:g}" + rng.choice([" ", "\t", "\n"]) for value in values)
    text += f"\nDEMAND_SECTION\n{rows(rng, numbers, range(SIZE))}DEPOT_SECTION\n{numbers[0]} -1\n"
    instance = read(tmp_path, text)
    assert (instance.distance.tolist(), instance.demand.tolist()) == (legs.tolist(), list(range(SIZE)))


@pytest.mark.parametrize("seed", range(10))
def test_rows_go_to_the_nodes_that_they_name_in_both_formats(tmp_path, seed):
    rng = random.Random(seed)
    x, y, demand, opens, service = ([0, *rng.sample(range(1, 50), SIZE - 1)] for _ in range(5))
    closes, numbers = [time + 100 for time in opens], numbering(rng)
    sections = {"NODE_COORD": (x, y), "DEMAND": (demand,), "TIME_WINDOW": (opens, closes), "SERVICE_TIME": (service,)}
    text = "".join(f"{name}_SECTION\n{rows(rng, numbers, *columns)}" for name, columns in sections.items())
    solomon = "x\nVEHICLE\nNUMBER CAPACITY\n5 99\nCUSTOMER\n" + rows(rng, numbers, x, y, demand, opens, closes, service)
    for instance in read(tmp_path, f"DEPOT_SECTION\n{numbers[0]}\n{text}CAPACITY : 99\n"), read(tmp_path, solomon):
        found = (instance.demand, instance.opens, instance.closes, instance.service, instance.distance[0])
        assert [values.tolist() for values in found] == [demand, opens, closes, service, np.hypot(x, y).tolist()]


@pytest.mark.parametrize(
    ("kind", "rounding", "legs"),
    [
        ("EUC_2D", "nearest", [1, 3]),
        ("EXACT_2D", "none", [2**0.5, 2.5]),
        ("CEIL_2D", "none", [2, 3]),
        ("FLOOR_2D", "none", [1, 2]),
    ],
)
def test_how_a_straight_line_is_rounded(tmp_path, kind, rounding, legs):
    instance = read(tmp_path, PLAIN.replace("EUC_2D", kind), rounding)
    assert (instance.distance[0, 1:].tolist(), instance.demand.tolist()) == (pytest.approx(legs), [0, 4, 7])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("3 7", "2 7", "line 12: node 2 stands twice in DEMAND"),
        ("3 7\n", "", "DEMAND has no row for node 3"),
        ("3 7", "3 7\n4 1", "DEMAND has a row for node 4"),
        ("3 7", "3 -7", "DEMAND, node 3, must be from 0"),
        ("3 7", "3 seven", "line 11: must hold numbers only"),
        ("3 0 2.5", "3 0", "line 8: expected a node's number and 2 values"),
        (": 3", ": 4", "DIMENSION is 4, but it has 3 nodes"),
        ("1\n-1", "1\n2\n-1", "must name one node"),
        ("1\n-1", "9\n-1", "names node 9"),
        ("EUC_2D", "GEO", "EDGE_WEIGHT_TYPE must be"),
        (
            "EOF",
            "EDGE_WEIGHT_FORMAT : LOWER_ROW\nEDGE_WEIGHT_SECTION\n1 2",
            "has 2 values, but a LOWER_ROW of 3 nodes has 3",
        ),
        ("EOF", "DISTANCE : 50", "has DISTANCE, which"),
    ],
)
def test_a_bad_file(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, PLAIN.replace(old, new))


def test_the_public_files_are_read_as_vrplib_reads_them(public_data):
    for path in sorted(public_data.glob("solomon/*01.vrp")):
        own, theirs = read_instance(path), vrplib.read_instance(path)
        assert np.allclose(own.distance, theirs["edge_weight"])
        assert (own.demand == theirs["demand"]).all()
        assert (np.c_[own.opens, own.closes] == theirs["time_window"]).all()
