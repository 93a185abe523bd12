import pytest

from rmc_cp import InputError
from rmc_cp.errors import collected_warnings
from rmc_cp.io.edits import Edit, edited
from rmc_cp.server.documents import step_of
from rmc_cp.server.jobs.tables import tables
from tests.days import awkward_supplier, listed_day, small_day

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


def added(table="orders", site=None, **values):
    usual = {"orders": {"volume": 3, "start": "12:00"}, "plants": {"load_minutes": 5}}[table]
    return Edit(table=table, id="N", action="add", site=site, values=usual | values)


def legs_of(day, name):
    return {
        (leg.origin, leg.destination): (leg.km, leg.minutes) for leg in day.travel.legs if name in dict(leg).values()
    }


def test_a_new_order_takes_its_minutes_from_the_plants():
    day = edited(listed_day(), [added(**{"from P1": "12 min", "from P2": ""})])
    assert legs_of(day, "N") == {("P1", "N"): (12, 12), ("P2", "N"): (42, 42)}  # by way of P1


def test_minutes_are_shown_changed_and_cleared():
    orders = tables(step_of("upload", "", listed_day(), None))["orders"]
    assert [column["name"] for column in orders["columns"][-2:]] == ["from P1", "from P2"]
    assert [row[-2:] for row in orders["rows"]] == [["10", "20"], ["25", "5"]]
    day = edited(listed_day(), [Edit(table="orders", id="J1", values={"from P1": "14", "from P2": ""})])
    assert legs_of(day, "J1") == {("P1", "J1"): (10, 14)}


def test_a_new_plant_takes_the_legs_of_another():
    day = edited(listed_day(), [added("plants", site="P2")])
    assert legs_of(day, "N") == {("P1", "N"): (30, 30), ("N", "J1"): (20, 20), ("N", "J2"): (5, 5), ("P2", "N"): (0, 0)}


@pytest.mark.parametrize(
    ("edit", "cause", "field"),
    [
        (added(), "order N: no leg leads there from any plant; give its minutes from the plants, or another", "site"),
        (added(x=1, y=1), "order N: no leg leads there", "site"),
        (added(plants="P2", x=1, y=1, **{"from P1": 5}), "no leg leads there from its plants", "site"),
        (added("plants"), "plant N: no leg leads there; give its minutes", "site"),
        (added(**{"from P1": "soon"}), "order N: from P1 is 'soon', but must be whole minutes", "from P1"),
    ],
)
def test_a_new_place_that_cannot_be_reached_is_refused_with_the_remedy(edit, cause, field):
    with pytest.raises(InputError, match=cause) as refusal:
        edited(listed_day(), [edit])
    assert refusal.value.places["cells"] == [{"table": edit.table, "id": "N", "field": field}]


@pytest.mark.parametrize(
    ("edit", "warning"),
    [
        (Edit(table="orders", id="J1", values={"from P1": "", "from P2": ""}), "order J1: no leg leads there"),
        (added("plants", **{"from P1": 5}), "plant N has no leg to any site yet"),
    ],
)
def test_an_edit_that_leaves_a_place_of_no_use_says_so(edit, warning):
    with collected_warnings() as warnings:
        edited(listed_day(), [edit])
    assert [own[: len(warning)] for own in warnings] == [warning]
