"""Days, plans and versions, through the routes of the real server."""

import io
import json
import threading
from dataclasses import replace

import openpyxl
import pytest

from rmc_cp import Day, read_plan
from rmc_cp.io.plans import plan_in, plan_json
from tests.days import SMALL_PLAN, small_data, small_day
from tests.io.plain_day import PLAIN
from tests.report.priced import PRICED, PRICED_PLAN

SWAPPED = replace(
    SMALL_PLAN, loads=tuple(replace(own, truck={"T1": "T2", "T2": "T1"}[own.truck]) for own in SMALL_PLAN.loads)
)


def csv_files(**tables):
    return [("file", (f"{name}.csv", text)) for name, text in (PLAIN | tables).items()]


def test_a_day_comes_back_as_it_was_sent(server):
    day = server.add(PRICED)
    assert Day.model_validate(server.call("GET", day)) == PRICED
    newest = server.call("GET", "days")[0]
    assert (f"days/{newest['id']}", newest["name"], newest["version"]) == (day, "small", 1)
    assert server.call("GET", f"{day}/plan", 404) == {"problems": ["the day has no plan yet"]}


def test_a_bad_day_is_refused_in_the_command_lines_words(server, rmc, tmp_path):
    (tmp_path / "day.json").write_text(text := json.dumps(small_data(J1={"volume": -1}, T2={"home": "P9"})))
    problems, printed = server.call("POST", "days", 422, content=text)["problems"], rmc("solve", "day.json").stderr
    assert len(problems) == 2
    assert all(problem in printed for problem in problems)


def test_a_mistake_names_its_cell_and_can_be_corrected(server):
    files = csv_files(orders=PLAIN["orders"].replace("10:00", "soon"))
    refusal = server.call("POST", "days", 422, files=files)
    [cell] = refusal["cells"]
    assert refusal["problems"][0].startswith("orders.csv: row 3, column E")
    assert (cell["row"], cell["column"]) == (3, 5)
    assert {sheet["name"]: sheet["rows"] for sheet in refusal["sheets"]}[cell["sheet"]][2][4] == "soon"
    corrections = json.dumps([{"sheet": cell["sheet"], "row": 3, "column": 5, "value": "10:30"}])
    stored = server.call("POST", "days", 201, files=files, data={"corrections": corrections})
    assert server.call("GET", f"days/{stored['id']}")["orders"][1]["start"] == "10:30"
    assert "not in your file: E3" in stored["warnings"][0]


@pytest.mark.parametrize(
    "body", [b"", b"[]", b"{", b"\xff\xfe\x00", b"[" * 100_000, b'{"now": NaN}', b'{"\\ud800": 1}']
)
def test_no_body_gets_past_a_clear_refusal(server, body):
    day = server.add(small_day(), SMALL_PLAN)
    routes = [("POST", "days"), ("PUT", day), ("PUT", f"{day}/plan")]
    routes += [("POST", f"{day}/{name}") for name in ("edits", "moves", "quotes", "replans")]
    routes += [("POST", f"{day}/{name}") for name in ("solves", "undo") if body]
    for method, route in routes:
        assert server.call(method, route, 422, base=2, content=body)["problems"]
    assert len(server.call("GET", f"{day}/versions")) == 2


@pytest.mark.parametrize("route", ["days/x", "days/x/plan", "days/x/versions", "solves/x", "proposals/x/timeline", "x"])
def test_what_is_unknown_gets_404(server, route):
    assert server.call("GET", route, 404)["problems"]


def test_a_plan_is_stored_only_if_it_is_valid_and_no_one_is_overwritten(server):
    plan = f"{server.add(small_day(), SMALL_PLAN)}/plan"
    assert server.api.get(plan).headers["ETag"] == '"2"'
    server.call("PUT", plan, 428, content=plan_json(SWAPPED))
    server.call("PUT", plan, 412, base=1, content=plan_json(SWAPPED))
    refusal = server.call("PUT", plan, 422, base=2, content=plan_json(SMALL_PLAN).replace("T2", "T1"))
    assert "T1 cannot reach P1" in refusal["problems"][0]
    assert plan_in(server.call("GET", plan), "") == SMALL_PLAN
    assert server.call("PUT", plan, base=2, content=plan_json(SWAPPED))["version"] == 3
    assert plan_in(server.call("GET", plan), "") == SWAPPED


def test_a_sent_plan_cannot_call_itself_optimal(server):
    day, claims = server.add(small_day()), {"status": "optimal", "gap": 0, "bound": {"metres": 80_000}}
    server.call("PUT", f"{day}/plan", json=json.loads(plan_json(SMALL_PLAN)) | claims)
    stored = server.call("GET", f"{day}/plan")
    assert (stored["status"], stored["gap"], stored["objective"]["metres"]) == ("feasible", None, 80_000)


def test_of_writers_at_one_moment_only_one_wins(server):
    day, statuses, together = server.add(small_day(), SMALL_PLAN), [], threading.Barrier(8)

    def write():
        together.wait()
        statuses.append(
            server.api.put(f"{day}/plan", content=plan_json(SWAPPED), headers={"If-Match": '"2"'}).status_code
        )

    threads = [threading.Thread(target=write) for _ in range(8)]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert sorted(statuses) == [200] + [412] * 7


def test_undo_walks_back_step_by_step_and_erases_nothing(server):
    day = server.add(small_day(), SMALL_PLAN)
    server.call("PUT", f"{day}/plan", base=2, content=plan_json(SWAPPED))
    server.call("POST", f"{day}/undo", 412, base=2)
    server.call("POST", f"{day}/undo", base=3)
    assert plan_in(server.call("GET", f"{day}/plan"), "") == SMALL_PLAN
    server.call("POST", f"{day}/undo", base=4)
    server.call("GET", f"{day}/plan", 404)
    server.call("POST", f"{day}/undo", 409, base=5)
    server.call("POST", f"{day}/undo", base=5, json={"to": 3})
    assert plan_in(server.call("GET", f"{day}/plan"), "") == SWAPPED
    assert plan_in(server.call("GET", f"{day}/plan?version=2"), "") == SMALL_PLAN


def test_a_day_that_is_sent_again_keeps_its_plan_where_it_can(server):
    day = server.add(small_day(), SMALL_PLAN)
    server.call("PUT", day, base=2, json=small_data(J2={"start": "11:00"}))
    loads = plan_in(server.call("GET", f"{day}/plan"), "").by("order")
    assert (loads["J1"], loads["J2"][0].pour_at) == (SMALL_PLAN.by("order")["J1"], 660)


def test_a_deleted_day_is_gone(server):
    day = server.add(small_day(), SMALL_PLAN)
    server.call("DELETE", day, 412, base=1)
    server.call("DELETE", day, 204, base=2)
    server.call("GET", f"{day}?version=1", 404)


def test_the_downloads_hold_the_day_and_its_plan_with_text_as_text(server, tmp_path):
    day = server.add(PRICED, PRICED_PLAN)
    (tmp_path / "plan.xlsx").write_bytes(server.api.get(f"{day}/plan.xlsx").content)
    assert read_plan(tmp_path / "plan.xlsx") == PRICED_PLAN
    book = server.api.get(f"{day}/day.xlsx").content
    cells = [cell for sheet in openpyxl.load_workbook(io.BytesIO(book)) for row in sheet for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]
    again = server.call("POST", "days", 201, files={"file": ("day.xlsx", book)})
    assert Day.model_validate(server.call("GET", f"days/{again['id']}")) == PRICED
    for page in ("sheets.html", "report.html", "lists/batching.html"):
        text = server.api.get(f"{day}/{page}").text
        assert ("&lt;img src=x&gt;" in text, "<img src=x>" in text) == (True, False)
