"""The real command `rmc serve`, on a free port."""

import os
import subprocess
import sys
import time
from pathlib import Path

import httpx

from rmc_cp.io.days import day_json
from rmc_cp.io.plans import plan_json

PATIENCE = 200  # seconds; the first start on a machine compiles


class Server:
    def __init__(self, data, token=None, port=0):
        command = [sys.executable, "-m", "rmc_cp", "serve", "--port", str(port), "--data", data]
        self.data, environment = Path(data), os.environ | {"RMC_TOKEN": token or ""}
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)
        self.url = self.process.stdout.readline().split()[-1]
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.api = httpx.Client(base_url=f"{self.url}/api", headers=headers, timeout=PATIENCE, trust_env=False)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def kill(self):
        """As kill -9 does."""
        self.process.kill()
        self.process.communicate()
        self.api.close()

    def workers(self):
        """Their process ids. Linux only."""
        tasks = Path(f"/proc/{self.process.pid}/task").glob("*/children")
        children = [int(pid) for task in tasks for pid in task.read_text().split()]
        return [pid for pid in children if b"spawn_main" in Path(f"/proc/{pid}/cmdline").read_bytes()]

    def call(self, method, route, status=200, base=None, **sent):
        """The answer, which must have that status. `base` is sent as If-Match."""
        answer = self.api.request(method, route, headers={"If-Match": f'"{base}"'} if base else {}, **sent)
        assert answer.status_code == status, answer.text
        return answer.json() if answer.content else None

    def add(self, day, plan=None):
        """The route of a new day, or of the sample with that name. With a plan it is at version 2."""
        if isinstance(day, str):
            route = "days/" + self.call("POST", f"samples/{day}", 201)["id"]
        else:
            route = "days/" + self.call("POST", "days", 201, content=day_json(day))["id"]
        if plan is not None:
            self.call("PUT", f"{route}/plan", content=plan_json(plan))
        return route

    def solve(self, day, **options):
        return "solves/" + self.call("POST", f"{day}/solves", 202, json=options)["id"]

    def accept(self, proposal, status=200):
        return self.call("POST", f"proposals/{proposal['id']}/accept", status)

    def hold(self, day, now, status=200):
        return self.call("PUT", f"{day}/clock", status, json={"now": now})

    def send(self, day, now, *tickets):
        """Sends the tickets, once the clock is held at any `now`."""
        if now:
            self.hold(day, now)
        return self.call("POST", f"{day}/tickets", json={"tickets": tickets})

    def until(self, route, holds):
        """The first answer from that route that is as wanted."""
        return until(lambda: holds(found := self.call("GET", route)) and found)

    def with_a_plan(self, solve):
        return self.until(solve, lambda found: found["plan"])

    def ended(self, solve):
        return self.until(solve, lambda found: found["state"] in ("done", "failed"))


def until(look):
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found
