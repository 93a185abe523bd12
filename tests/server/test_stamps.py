"""Tickets by a click on a load, and from files."""

from tests.report.priced import PRICED, PRICED_PLAN
from tests.server.tickets import COLUMNS, FIRST, SECOND


def stamp(server, day, now, name, status=200, **load):
    if now:
        server.hold(day, now)
    body = {"stamp": name, "order": "J1", "truck": "T1", "trip": 1} | load
    return server.call("POST", f"{day}/stamps", status, json=body)


def tickets_of(server, day):
    return [own for own in server.call("GET", f"{day}/tickets")["tickets"] if own["status"] != "void"]


def test_each_click_stamps_the_days_time_once_and_the_last_can_be_taken_back(server):
    day = server.add(PRICED, PRICED_PLAN)
    assert "clock" in stamp(server, day, None, "loaded", 409)["problems"][0]
    for now, name in (("07:46", "loaded"), ("08:03", "on_site"), ("08:04", "pouring"), ("08:05", "done")):
        stamp(server, day, now, name)
        assert "already" in stamp(server, day, None, name, 409)["problems"][0]
    stamp(server, day, None, "on_site", 409, take_back=True)
    stamp(server, day, None, "done", take_back=True)
    [ticket] = tickets_of(server, day)
    times = [ticket.get(name) for name in ("load_at", "arrived_at", "pour_at", "poured_at")]
    assert times == ["07:46", "08:03", "08:04", None]
    assert "has not loaded that yet" in stamp(server, day, None, "lost", 409, truck="T2")["problems"][0]
    stamp(server, day, None, "lost")
    assert [own["status"] for own in tickets_of(server, day)] == ["lost"]


def test_the_first_click_leaves_the_morning_as_it_was_planned(server):
    day = server.add(PRICED, PRICED_PLAN)
    assert stamp(server, day, "09:21", "loaded", order="J2", trip=2)["alerts"] == []
    assert [own["load_at"] for own in tickets_of(server, day)] == ["07:45", "08:05", "09:21"]


def test_a_loads_own_ticket_takes_the_place_of_a_click(server):
    day = server.add(PRICED, PRICED_PLAN)
    stamp(server, day, "07:47", "loaded")
    server.send(day, "08:06", FIRST, SECOND)
    assert [own["id"] for own in tickets_of(server, day)] == ["1", "2"]


def test_a_files_tickets_are_stored_and_its_mistakes_are_named(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.hold(day, "08:06")

    def send(rows, status=200):
        return server.call("POST", f"{day}/ticket-files", status, files={"file": ("export.csv", COLUMNS + rows)})

    assert send("1,J1,T1,P1,8,soon\n", 422)["problems"][1].startswith("export.csv: row 2")
    answer = send("1,J1,T1,P1,8,7:45\n2,J1,T2,P1,some,8:05\n")
    assert answer["stored"] == 1
    assert "export.csv: row 3" in answer["warnings"][0]
    server.send(day, None, {"id": "1", "status": "void"})
    assert tickets_of(server, day) == []
