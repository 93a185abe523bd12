"""A client that is generated from the OpenAPI document, at work on a day."""

import importlib
import io
import subprocess
import sys
from types import SimpleNamespace

import pytest

from rmc_cp import write_day
from tests.report.priced import POURED, PRICED
from tests.serving import PATIENCE, until


@pytest.fixture
def generated(server, tmp_path, monkeypatch):
    """The client's package, with a module for each operation. Any warning of the generator is a failure."""
    document = server.api.get(f"{server.url}/openapi.json")
    (tmp_path / "openapi.json").write_bytes(document.content)
    (tmp_path / "config.yml").write_text("post_hooks: []")
    options = "--path openapi.json --config config.yml --meta none --output-path rmc_client --fail-on-warning"
    command = [sys.executable, "-m", "openapi_python_client", "generate", *options.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    monkeypatch.syspath_prepend(tmp_path)
    operations = [own for methods in document.json()["paths"].values() for own in methods.values()]
    modules = {own["operationId"]: f"rmc_client.api.{own['tags'][0]}.{own['operationId']}" for own in operations}
    modules |= {name: f"rmc_client.{name}" for name in ("client", "models", "types")}
    return SimpleNamespace(**{name: importlib.import_module(module) for name, module in modules.items()})


def test_a_generated_client_drives_a_day(server, generated, tmp_path):
    api = generated
    models = api.models
    write_day(PRICED, tmp_path / "day.xlsx")
    workbook = api.types.File(io.BytesIO((tmp_path / "day.xlsx").read_bytes()), "day.xlsx")
    with api.client.Client(server.url, timeout=PATIENCE, httpx_args={"trust_env": False}) as client:
        day = api.add_day.sync(client=client, body=models.DayForm([workbook])).id
        assert [order.id for order in api.get_day.sync(day, client=client).orders] == ["J1", "J2"]

        solve = api.add_solve.sync(day, client=client, body=models.SolveOptions(time_limit=0.2)).id
        until(lambda: api.get_solve.sync(solve, client=client).state == models.SolveState.DONE)
        plan = api.get_plan.sync(day, client=client)
        assert plan.objective.served == 18.5

        assert api.set_clock.sync(day, client=client, body=models.Hold("08:45")).state == models.ClockState.HELD
        tickets = models.Tickets([models.Ticket.from_dict(ticket) for ticket in POURED])
        assert api.add_tickets.sync(day, client=client, body=tickets).stored == 2
        forecast = api.get_plan.sync_detailed(day, client=client)
        assert [load.ticket for load in forecast.parsed.loads[:2]] == ["1", "2"]

        events = models.Events(trucks_down=[forecast.parsed.loads[2].truck], time_limit=0)
        proposal = api.propose_replan.sync(day, client=client, body=events)
        assert proposal.changes[0].now.truck != proposal.changes[0].was.truck
        assert "changed meanwhile" in api.accept.sync(proposal.id, client=client, if_match='"1"').problems[0]
        tag = forecast.headers["ETag"]
        assert api.accept.sync(proposal.id, client=client, if_match=tag, rmc_author="Night%20desk").version == 3
        assert api.list_versions.sync(day, client=client)[-1].author == "Night desk"
        assert api.get_plan_workbook.sync(day, client=client).payload.read(2) == b"PK"
