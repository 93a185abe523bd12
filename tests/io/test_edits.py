import pytest

from rmc_cp import InputError
from rmc_cp.io.edits import Edit, edited
from rmc_cp.server.documents import step_of
from rmc_cp.server.jobs.showing import tables
from tests.days import awkward_supplier, small_day

LEGS = {"speed_kmh": 60, "legs": [{"from": "P1", "to": "J1", "km": 7, "minutes": 10}]}


def test_text_is_read_as_a_cell_and_a_blank_gives_the_default():
    edit = Edit(table="orders", id="J1", values={"volume": "7,5", "start": "2:15 PM", "max_gap": " ", "late": 5})
    assert edited(small_day(), [edit]) == small_day(J1={"volume": 7.5, "start": "14:15", "max_gap": 0, "late": 5})


@pytest.mark.parametrize("seed", range(2))
def test_every_cell_that_is_shown_reads_back_as_it_was(seed):
    day, edits = awkward_supplier(seed), []
    for table, shown in tables(step_of("upload", "", day, None)).items():
        names = [column["name"] for column in shown["columns"]]
        edits += [
            Edit(table=table, id=row[0], values=dict(zip(names[1:], row[1:], strict=True))) for row in shown["rows"]
        ]
    assert edited(day, edits) == day


def test_legs_come_and_go_with_their_order():
    add = Edit(table="orders", id="N", action="add", site="J1", values={"volume": 3, "start": "12:00"})
    day = edited(small_day(travel=LEGS), [add, Edit(table="orders", id="J1", action="remove")])
    assert [(leg.origin, leg.destination, leg.km) for leg in day.travel.legs] == [("P1", "N", 7)]


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"table": "plants", "id": "P1", "action": "remove"}, "truck T1: home"),
        ({"table": "trucks", "id": "T1", "action": "add"}, "has truck T1 already"),
        ({"table": "trucks", "id": "T11"}, "no truck 'T11'"),
        ({"table": "trucks", "id": "T1", "values": {"id": "T5"}}, "an id cannot be changed"),
        ({"table": "trucks", "id": "T1", "values": {"capcity": "5"}}, "capacity"),
    ],
)
def test_an_edit_that_cannot_be_made_says_why(edit, cause):
    with pytest.raises(InputError, match=cause):
        edited(small_day(), [Edit(**edit)])
