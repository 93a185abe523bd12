"""The OpenAPI document, held against what the server really answers."""

import copy
import json
import re
from contextlib import closing
from types import SimpleNamespace
from typing import NamedTuple

import httpx
import pytest
from jsonschema import Draft202012Validator

from rmc_cp import __version__
from rmc_cp.io.days import day_json
from rmc_cp.io.plans import plan_json
from rmc_cp.server.app import new_app
from rmc_cp.server.store import Store
from tests.asgi import ask
from tests.days import small_day
from tests.io.plain_day import PLAIN, with_column
from tests.report.city import CITY, CITY_PLAN
from tests.report.priced import BRITTLE, BRITTLE_PLAN, POURED, PRICED, PRICED_PLAN
from tests.server.tickets import HELD_UP
from tests.serving import PATIENCE

JSON = "application/json"
HEALTH = "http://localhost/api/health"
OUR_HEADERS = {"etag", "location", "content-disposition", "retry-after", "www-authenticate"}
VIEWS = (
    "",
    "/plan",
    "/versions",
    "/status",
    "/clock",
    "/tickets",
    "/timeline",
    "/tables",
    "/left-out",
    "/risk",
    "/board",
)
FILES = ("sheets.html", "lists/batching.html", "report.html", "plan.xlsx", "day.xlsx")


class Exchange(NamedTuple):
    """A real answer, with the document's entry for its request."""

    operation: dict
    answer: httpx.Response


def look_at(server, day):
    for view in VIEWS:
        server.call("GET", day + view)


def files_of(tables):
    return [("file", (f"{table}.csv", rows)) for table, rows in tables.items()]


def store_days(server):
    server.call("GET", "health")
    server.add(server.call("GET", "samples")[0])
    server.call("POST", "days", 422, files=files_of(PLAIN | {"trucks": "id,capacity,home\nT1,big,P1\n"}))
    day = "days/" + server.call("POST", "days", 201, files=files_of(PLAIN))["id"]
    server.call("GET", f"{day}/timeline")
    server.call("GET", f"{day}/plan", 404)
    server.call("POST", f"{day}/replans", 409, json={"now": "09:00"})
    server.call("PUT", day, base=1, content=day_json(PRICED))
    server.call("PATCH", day, json={"name": "Renamed", "date": "2020-03-30", "time_zone": "Europe/Paris"})
    server.call("PUT", f"{day}/plan", 422, json={"loads": json.loads(plan_json(PRICED_PLAN))["loads"][:1]})
    server.call("POST", f"{day}/undo", 428)
    server.call("POST", f"{day}/undo", 412, base=1)
    server.call("GET", f"{day}/clock")
    server.call("GET", "days")
    server.call("POST", f"{day}/undo", base=3)
    server.call("DELETE", day, 204, base=4)
    server.call("GET", day, 404)


def bring_in_an_order(server):
    files = files_of(PLAIN | {"orders": with_column("orders", "status", "", "on hold")})
    server.call("POST", "sheets", files=files)
    day = "days/" + server.call("POST", "days", 201, files=files)["id"]
    [order] = server.call("GET", f"{day}/skipped")["orders"]
    server.call("POST", f"{day}/skipped", json={"orders": [order["id"]]})


def plan_days(server):
    too_early = small_day(objective="cost", J2={"start": "06:05", "late": 0})
    day = server.add(too_early)
    solve = server.solve(day, time_limit=0.2, warm_start="method:manual", grade=0.2)
    assert server.ended(solve)["state"] == "done"
    server.call("DELETE", solve)
    look_at(server, day)
    look_at(server, server.add(BRITTLE, BRITTLE_PLAN))
    for file in FILES:
        server.api.get(f"{day}/{file}")
    server.api.get("template.xlsx")


def change_days(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.call("POST", f"{day}/moves", 422, json={"order": "J1", "load": 1, "truck": "T2", "now": "08:00"})
    move = server.call("POST", f"{day}/moves", json={"order": "J2", "load": 1, "truck": "Spare"})
    server.call("GET", f"proposals/{move['id']}/timeline")
    server.call("DELETE", f"proposals/{move['id']}", 204)
    server.call("POST", f"{day}/edits", 422, json={"edits": [{"table": "orders", "id": "J1", "values": {"late": "x"}}]})
    server.call("POST", f"{day}/edits", json={"edits": [{"table": "orders", "id": "J2", "action": "remove"}]})
    server.call("POST", f"{day}/quotes", json={"site": "J1", "order": {"volume": 4, "start": "06:00"}})
    quote = server.call("POST", f"{day}/quotes", json={"site": "J1", "order": {"volume": 4, "start": "11:00"}})
    server.accept(quote["offers"][0])
    city = server.add(CITY, CITY_PLAN)
    server.accept(server.call("POST", f"{city}/replans", json={"now": "06:00", "pumps_down": ["B1"], "time_limit": 0}))
    look_at(server, city)


def follow_a_day(server):
    day = server.add(PRICED, PRICED_PLAN)
    server.call("PUT", f"{day}/settings", json={"accept_up_to": None})
    server.call("PUT", f"{day}/clock", json={"now": "07:45"})
    server.call("POST", f"{day}/stamps", json={"stamp": "loaded", "order": "J1", "truck": "T1", "trip": 1})
    [stamped] = server.call("GET", f"{day}/tickets")["tickets"]
    void = f"id,order,truck,plant,volume,load_at,status\n{stamped['id']},J1,T1,P1,8,07:45,void"
    server.call("POST", f"{day}/ticket-files", files=files_of({"tickets": void}))
    server.call("PUT", f"{day}/clock", json={"now": "08:20"})
    assert server.call("POST", f"{day}/tickets", json={"tickets": POURED[:1]})["alerts"]
    look_at(server, day)
    server.send(day, "09:16", *HELD_UP)
    server.call("POST", f"{day}/replans", json={"delays": {"T1": 90}, "trucks_down": ["T2", "Spare"], "time_limit": 0})
    while server.api.get(f"{day}/proposal").status_code == 404:
        server.until(f"{day}/status", lambda status: status["proposal"])
    server.call("DELETE", day, 204, base=2)


def play_the_demo(server):
    day = "days/" + server.call("POST", "demo", 201)["day"]
    server.call("GET", "demo")
    server.api.delete(day, headers={"If-Match": "*"})


@pytest.fixture(scope="module")
def document(server):
    return server.api.get(f"{server.url}/openapi.json").json()


@pytest.fixture(scope="module")
def exchanges(server, document):
    """All the answers on a tour of the API. A new route needs a request here."""
    answers = []
    recorded = copy.copy(server)
    hooks = {"request": [httpx.Request.read], "response": [answers.append]}
    with httpx.Client(base_url=server.api.base_url, event_hooks=hooks, timeout=PATIENCE, trust_env=False) as client:
        recorded.api = client
        for tour in (store_days, bring_in_an_order, plan_days, change_days, follow_a_day, play_the_demo):
            tour(recorded)
    return [Exchange(operation_of(answer.request, document), answer) for answer in answers]


def operations(document):
    return [operation for methods in document["paths"].values() for operation in methods.values()]


def operation_of(request, document):
    paths = document["paths"]
    [path] = [path for path in paths if re.fullmatch(re.sub(r"{\w+}", "[^/]+", path), request.url.path)]
    return paths[path][request.method.lower()]


def faults(data, schema, document):
    """Where the data departs from the schema. A field that its model does not name is a fault too."""
    models = {name: {"additionalProperties": False} | own for name, own in document["components"]["schemas"].items()}
    validator = Draft202012Validator(schema | {"components": {"schemas": models}})
    return [f"{fault.json_path}: {fault.message[-300:]}" for fault in validator.iter_errors(data)]


def test_every_operation_is_exercised(document, exchanges):
    exercised = {operation["operationId"] for operation, answer in exchanges if answer.is_success}
    assert sorted(exercised) == sorted(operation["operationId"] for operation in operations(document))


def test_every_answer_has_a_model(document):
    for operation in operations(document):
        name = operation["operationId"]
        assert re.fullmatch("[a-z_]{4,25}", name)
        assert {"401", "403"} < operation["responses"].keys(), f"{name} is not @documented"
        for status, response in operation["responses"].items():
            assert ("content" in response) == (status != "204"), name
            for media in response.get("content", {}).values():
                model = media["schema"].get("items", media["schema"])
                assert "$ref" in model or model.get("type") == "string", name
    assert [name for name in document["components"]["schemas"] if not name.isalnum()] == [], "two models share a name"


def test_real_answers_are_as_documented(document, exchanges):
    for operation, answer in exchanges:
        place = f"{operation['operationId']} {answer.status_code}"
        assert str(answer.status_code) in operation["responses"], place
        response = operation["responses"][str(answer.status_code)]
        if answer.is_success:
            assert OUR_HEADERS & answer.headers.keys() == set(map(str.lower, response.get("headers", ()))), place
        if answer.content:
            kind = answer.headers["content-type"].partition(";")[0]
            assert kind in response["content"], place
            if kind == JSON:
                assert faults(answer.json(), response["content"][kind]["schema"], document) == [], place


def test_real_requests_are_as_documented(document, exchanges):
    for operation, answer in exchanges:
        request = answer.request
        if answer.is_success and request.content:
            kind = request.headers.get("content-type", JSON).partition(";")[0]
            schema = operation["requestBody"]["content"][kind]["schema"]
            assert kind != JSON or faults(json.loads(request.content), schema, document) == []
        if "if-match" in request.headers:
            assert "If-Match" in [parameter["name"] for parameter in operation["parameters"]]


def test_tickets_and_the_token_are_described(document):
    schemas = document["components"]["schemas"]
    assert schemas["Tickets"]["properties"]["tickets"]["items"] == {"$ref": "#/components/schemas/Ticket"}
    assert document["security"] == [{"bearer": []}, {"basic": []}, {}]
    assert [own["scheme"] for own in document["components"]["securitySchemes"].values()] == ["bearer", "basic"]


def test_every_get_answers_head(server, exchanges):
    gets = {own.operation["operationId"]: own.answer.url for own in exchanges if own.answer.request.method == "GET"}
    day = server.add(PRICED, PRICED_PLAN)
    for url in (*gets.values(), f"{server.url}/", f"{server.url}/openapi.json", f"{day}/plan"):
        head = server.api.head(url)
        assert (head.status_code in (200, 404), head.content) == (True, b""), url
    whole = server.api.get(f"{day}/plan")
    assert (head.headers["etag"], int(head.headers["content-length"])) == ('"2"', len(whole.content))
    assert server.api.head(f"{day}/undo").status_code == 405


@pytest.mark.parametrize(
    ("method", "route", "good", "bad", "too_large"),
    [
        ("POST", "tickets", {"tickets": []}, [{}, {"tickets": "1"}, {"tickets": [], "now": 1}, []], 50_000_001),
        ("PUT", "clock", {"now": None}, [{}, {"now": "soon"}, {"now": -1}, {"now": True}, []], 1_000_001),
    ],
)
def test_a_bad_body_or_day_is_refused(server, method, route, good, bad, too_large):
    day = server.add(PRICED, PRICED_PLAN)
    for body in (*map(json.dumps, bad), "{"):
        assert server.call(method, f"{day}/{route}", 422, content=body)["problems"]
    assert server.call(method, f"days/unknown/{route}", 404, json=good)["problems"]
    assert server.call(method, f"{day}/{route}", 413, content=b" " * too_large)["problems"]
    assert server.call("GET", f"{day}/status")["tag"] == "2"


def test_health_gives_the_release_and_fails_without_the_store(tmp_path):
    with closing(Store(tmp_path)) as store:
        app = new_app(SimpleNamespace(store=store, run_id="1"))
        assert ask(app, "GET", HEALTH).json() == {"status": "ok", "version": __version__, "run": "1"}
        (tmp_path / "rmc.sqlite3").unlink()
        answer = ask(app, "GET", HEALTH)
    assert (answer.status_code, "the store cannot be read" in answer.json()["problems"][0]) == (503, True)


def test_even_a_fault_of_the_server_has_problems():
    answer = ask(new_app(None), "GET", HEALTH)
    assert (answer.status_code, "a fault in rmc-cp" in answer.json()["problems"][0]) == (500, True)
