import pytest

from rmc_cp import Day, solve
from rmc_cp.search import chains


def far_quarter():
    """Each of four orders, 10 km from P2, takes three small loads or two large. The large truck is 30 km from P2."""
    site = {"x": 40, "y": 0, "volume": 24, "unload_minutes": 10, "spacing": 60, "plants": ["P2"]}
    return Day(
        name="far quarter",
        travel={"speed_kmh": 60},
        plants=[{"id": "P1", "x": 0, "y": 0, "load_minutes": 5}, {"id": "P2", "x": 30, "y": 0, "load_minutes": 5}],
        trucks=[{"id": "large", "capacity": 12, "home": "P1"}, {"id": "small", "capacity": 8, "home": "P2"}],
        orders=[site | {"id": f"J{n}", "start": 300 + 200 * n} for n in range(4)],
    )


@pytest.mark.parametrize(("tries", "km"), [(False, 12 * 20), (True, 8 * 20 + 60)])
def test_a_large_truck_comes_a_long_way_only_by_a_trial(monkeypatch, tries, km):
    """It saves each order 20 km, and the way there and back is 60."""
    if not tries:
        monkeypatch.setattr(chains._Chain, "_upsize", lambda *_, **__: None)
    assert solve(far_quarter(), method="search", iterations=60_000, workers=1).score.metres == 1000 * km
