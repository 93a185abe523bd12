"""Mistakes in the pumps, traffic and links of a JSON day."""

import json

import pytest

from rmc_cp import InputError, read_day, solve
from rmc_cp.domain.doubts import unheeded_peaks
from rmc_cp.domain.travel import with_buffer
from tests.days import small_data, small_day

B1 = {"id": "B1", "home": "P1", "reach": 24}


def traffic(*periods):
    return {"speed_kmh": 60, "traffic": [dict(zip(("from", "to", "factor"), own, strict=True)) for own in periods]}


def read(tmp_path, **changes):
    (path := tmp_path / "day.json").write_text(json.dumps({"format": "rmc-day/1"} | small_data(**changes)))
    return read_day(path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"J1": {"after": "J2"}, "J2": {"after": "J1"}}, "'J1' .*: after makes a ring.*: J1 after J2 after J1$"),
        ({"J1": {"after": "J2"}, "J2": {"after": "J2"}}, "'J2' .*: after names J2, which is this order itself"),
        ({"J2": {"after": "j1"}}, "unknown order 'j1'; did you mean 'J1'"),
        ({"J2": {"after": ["J1"]}}, "after is a list, but must be text"),
        ({"J2": {"after": "J1", "after_minutes": 30, "after_within": 29}}, "after_within is 29, which is less"),
        ({"pumps": [B1], "J1": {"pump": "B11"}}, "unknown pump 'B11'; did you mean 'B1'"),
        ({"pumps": [B1], "J1": {"pump_reach": 24.5}}, "pump_reach is 24.5 m, but no pump reaches so far"),
        ({"pumps": [B1], "J1": {"pump": "B1", "pump_reach": 32}}, "names B1, which reaches only 24 m"),
        ({"J1": {"pump_reach": 0}}, "asks for a pump, but the day lists no pumps"),
        ({"pumps": [B1 | {"reach": "far"}], "J1": {"pump_reach": 9}}, "reach is 'far', but must be a number"),
        ({"pumps": [B1, B1]}, r"pump 'B1' \(number 2\): id is a duplicate"),
        ({"pumps": [B1 | {"home": "p1"}]}, "home names the unknown plant 'p1'; did you mean 'P1'"),
        ({"pumps": [B1 | {"shift_start": "07:00", "shift_end": "05:00"}]}, "shift_end is 05:00, before shift_start"),
        ({"travel": traffic((540, 420, 2))}, "traffic 1: to is 07:00, before from at 09:00"),
        ({"travel": traffic((539, 600, 2), (420, 540, 2))}, "traffic 1: from is 08:59, within .* 07:00 to 09:00"),
        ({"travel": traffic((420, 540, 140))}, "factor is 140, but must be from 1 to 10; write 1.4 if you mean 140%"),
        ({"travel": traffic((420, 540, 0.4))}, "factor is 0.4, but must be from 1 to 10"),
    ],
)
def test_a_mistake_gets_one_message_with_its_place(tmp_path, changes, message):
    with pytest.raises(InputError, match=message) as error:
        read(tmp_path, **changes)
    assert len(error.value.problems) == 1


def test_the_limits_themselves_are_allowed(tmp_path, caplog):
    link = {"after": "J1", "after_minutes": 30, "after_within": 30, "pump_reach": 24}
    day = read(tmp_path, pumps=[B1], J2=link, travel=traffic((540, 600, 10), (420, 540, 1)))
    assert with_buffer(day, 5).travel.traffic == day.travel.traffic != ()
    assert not caplog.text


def test_minutes_after_no_order_get_a_warning(tmp_path, caplog):
    read(tmp_path, J2={"after_within": 0})
    assert "(number 2): after_within: it has no effect" in caplog.text


def test_peak_hours_get_a_warning_unless_the_objective_is_profit():
    day = small_day(objective="profit", economics={"peak_hours": [["07:00", "09:00"]]})
    [note] = solve(day, objective="distance", method="search", iterations=1, workers=1).notes
    assert "ignores peak_hours" in note
    assert "give traffic" in note
    assert not unheeded_peaks(day, "profit")
    written_out = small_day(economics=small_day(economics={"fuel_price": 2}).economics.model_dump())
    assert not unheeded_peaks(written_out, "cost")
