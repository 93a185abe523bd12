import csv

import pytest

from rmc_cp import InputError, check, read_day, solve

TEXT = """MaxTimeLag: 5
Vehicles: 2
k0 10 10
k1 15 15
Customers: 1
c0 20 30 55
Stations: 1
s0
Locations: 4
v0 0 0
v1 0 0
s0 3 4
c0 3 14.5
------
anything: 1
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "tiny.rmc").write_bytes(text.encode(encoding))
    return read_day(tmp_path / "tiny.rmc")


def test_pours_start_and_end_within_the_window(tmp_path):
    """Both trucks are needed, and their 25 minutes just fit."""
    result = solve(read(tmp_path, TEXT))
    assert (result.objective, result.score.served, result.bound["served"]) == ("volume", 20, 20)
    assert {load.truck for load in result.plan.loads} == {"k0", "k1"}
    assert solve(read(tmp_path, TEXT.replace("30 55", "30 54"))).score.served == 0


def test_line_ends_and_encodings(tmp_path):
    assert read(tmp_path, TEXT.replace("\n", "\r\n"), "utf-16") == read(tmp_path, TEXT)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TEXT[:60], "truncated"),
        (TEXT.replace("k1 15 15", "k1 x 15"), "line 4, k1: capacity is 'x'"),
        (TEXT.replace("k1", "k0"), "line 4, k0: id is a duplicate"),
        (TEXT.replace("c0 3 14.5", "c9 3 14.5"), "c0: has no row in Locations"),
    ],
    ids=range(4),
)
def test_faults_name_their_line(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_exact_proves_the_five_customer_instances(public_data):
    with (public_data / "cdp/published.csv").open() as file:
        published = {row["name"]: float(row["best"]) for row in csv.DictReader(file)}
    paths = sorted(public_data.glob("cdp/A_*_5_*.rmc"))
    assert len(paths) == 16
    for path in paths:
        result = solve(read_day(path), method="exact", time_limit=120)
        assert (result.status, result.score.served) == ("optimal", published[path.stem])


@pytest.mark.usefixtures("without_reasons")
def test_no_plan_passes_a_published_upper_bound(public_data):
    with (public_data / "cdp/published.csv").open() as file:
        for row in list(csv.DictReader(file))[::4]:
            day = read_day(public_data / "cdp" / f"{row['name']}.rmc")
            result = solve(day, method="search", iterations=400, workers=1)
            assert check(day, result.plan)
            assert result.score.served <= float(row["upper_bound"])
            assert result.bound["served"] >= float(row["best"])
