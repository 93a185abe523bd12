"""Requests with the headers that a proxy leaves them with, and the tags that they name."""

import base64

import pytest

from rmc_cp.io.days import day_json
from rmc_cp.server.gate import Gate
from tests.asgi import ask
from tests.report.priced import POURED, PRICED, PRICED_PLAN

TOKEN = "a token for the tests"
MOVE = {"order": "J2", "load": 1, "truck": "Spare"}
OWN = {"Sec-Fetch-Site": "same-origin"}
NEIGHBOUR = {"Sec-Fetch-Site": "same-site"}


async def welcome(scope, receive, send):
    await send({"type": "http.response.start", "status": 200, "headers": []})
    await send({"type": "http.response.body"})


@pytest.mark.parametrize(
    ("method", "origin", "more", "status"),
    [
        ("POST", "https://dispatch.example:8443", OWN, 200),
        ("POST", "https://dispatch.example:8443", {}, 200),
        ("POST", "https://dispatch.example:8443", NEIGHBOUR, 403),
        ("POST", "https://dispatch.example.other.example:8443", OWN, 403),
        ("POST", "https://other.example:8443", OWN, 403),
        # Over plain HTTP a browser sends no Sec-Fetch-Site, and a form on another port has the user's password.
        ("POST", "http://dispatch.example:8080", {}, 403),
        ("POST", "http://dispatch.example:8080", {"Content-Type": "text/plain; application/json"}, 403),
        ("POST", "http://dispatch.example:8080", {"X-Requested-With": "rmc"}, 200),
        ("POST", "http://dispatch.example:8080", {"Content-Type": "application/json"}, 200),
        ("POST", "http://dispatch.example:8080", {"Authorization": f"Bearer {TOKEN}"}, 200),
        ("GET", "http://dispatch.example:8080", {}, 200),
        ("POST", "http://other.example:8080", {"X-Requested-With": "rmc"}, 403),
    ],
)
def test_a_host_without_its_port_lets_in_the_own_page_alone(method, origin, more, status):
    password = {"Authorization": "Basic " + base64.b64encode(f":{TOKEN}".encode()).decode()}
    answer = ask(Gate(welcome, TOKEN), method, "http://dispatch.example", headers=password | {"Origin": origin} | more)
    assert answer.status_code == status


@pytest.mark.parametrize(
    ("host", "more", "status"),
    [("localhost", OWN, 200), ("localhost", {}, 200), ("localhost", NEIGHBOUR, 403), ("other.example", OWN, 403)],
)
def test_with_no_token_such_a_host_must_still_be_loopback(server, host, more, status):
    headers = {"Host": host, "Origin": f"http://{host}:8080"} | more
    assert server.api.get("samples", headers=headers).status_code == status


def test_no_other_site_is_given_leave_to_send_more_than_a_form(server):
    asking = {"Host": "localhost", "Origin": "http://localhost:8080", "Access-Control-Request-Method": "POST"}
    answer = server.api.options("days", headers=asking)
    assert (answer.is_success, "access-control-allow-origin" in answer.headers) == (False, False)


@pytest.mark.parametrize(
    ("sent", "prefix"),
    [(None, ""), ("/rmc", "/rmc"), ("/tools/rmc/", "/tools/rmc"), ("//other.example", ""), ("/\\other.example", "")],
)
def test_locations_and_the_document_keep_a_proxys_prefix(server, sent, prefix):
    headers = {"X-Forwarded-Prefix": sent} if sent else {}
    day = server.api.post("days", content=day_json(PRICED), headers=headers)
    assert day.headers["Location"] == f"{prefix}/api/days/{day.json()['id']}"
    assert server.api.get("days/?a=1", headers=headers).headers["Location"] == f"{prefix}/api/days?a=1"
    document = server.api.get(f"{server.url}/openapi.json", headers=headers).json()
    assert document["servers"] == [{"url": prefix or "."}]


def test_a_solves_location_keeps_the_prefix(server):
    day = server.add(PRICED)
    solve = server.api.post(f"{day}/solves", json={"time_limit": 0}, headers={"X-Forwarded-Prefix": "/rmc"})
    assert server.ended(solve.headers["Location"].removeprefix("/rmc/api/"))["state"] == "done"
    assert solve.headers["Location"].startswith("/rmc/api/solves/")


@pytest.mark.parametrize(
    ("tag", "status"),
    [
        ('"2"', 200),
        ('"2-gzip"', 200),
        ('W/"2"', 200),
        ('"1", "2-br"', 200),
        ("*", 200),
        ('"1-gzip"', 412),
        ('"22"', 412),
    ],
)
def test_accepting_honours_if_match_with_a_tag_that_a_proxy_has_changed(server, tag, status):
    day = server.add(PRICED, PRICED_PLAN)
    proposal = server.call("POST", f"{day}/moves", json=MOVE)
    assert server.api.post(f"proposals/{proposal['id']}/accept", headers={"If-Match": tag}).status_code == status
    assert len(server.call("GET", f"{day}/versions")) == (3 if status == 200 else 2)


@pytest.mark.parametrize("suffix", ["", "-gzip"])
def test_the_tag_of_a_forecast_serves_as_if_match(server, suffix):
    day = server.add(PRICED, PRICED_PLAN)
    server.call("POST", f"{day}/tickets", json={"tickets": POURED})

    def tag():
        server.call("PUT", f"{day}/clock", json={"now": next(times)})
        found = server.api.get(f"{day}/plan").headers["ETag"].strip('"')
        assert found.count(".") == 2
        return found + suffix

    times = iter(range(8 * 60 + 45, 9 * 60))
    server.call("PUT", f"{day}/plan", base=tag(), json=server.call("GET", f"{day}/plan"))
    proposal = server.call("POST", f"{day}/moves", base=tag(), json=MOVE)
    server.call("POST", f"proposals/{proposal['id']}/accept", base=tag())
    server.call("POST", f"{day}/undo", base=tag())
    server.call("PUT", day, base=tag(), content=day_json(PRICED))
    server.call("DELETE", day, 204, base=tag())
