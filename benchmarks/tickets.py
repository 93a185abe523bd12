"""Send a whole day's synthetic tickets to the real server, while a second screen watches and the server is killed.

Run this as `python -m benchmarks.tickets [SECONDS]`, with RMC_DATA and Chromium. Each time on a ticket is one request,
and one is sent every so many seconds (1). The trucks follow the replans, which the server accepts by itself.
"""

import os
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from itertools import count
from pathlib import Path

import httpx

import rmc_cp as rmc
from benchmarks.server import show
from rmc_cp.io.plans import plan_in
from rmc_cp.operations.player.playing import play_day
from rmc_cp.units import clock
from tests import chromium
from tests.serving import Server

ROUGH = rmc.Uncertainty(driving=0.2, pouring=0.25, loading=0, site_pace=0.25, unready_share=0.3)
REQUESTS_BETWEEN_KILLS = 400
# It notes when each forecast is painted on the board, as its mark and the seconds since 1970.
STOPWATCH = """() => {
    const board = document.querySelector("#board");
    window.seen = [];
    new MutationObserver(() => {
        const mark = Number(board.dataset.tag.split(".")[1]);
        requestAnimationFrame(() => setTimeout(() => seen.push([mark, Date.now() / 1000])));
    }).observe(board, { attributeFilter: ["data-tag"] });
}"""


class TicketingSystem:
    """It sends each change of a ticket until it is answered, and keeps what was answered."""

    def __init__(self, server, route, pace):
        self.server = server
        self.route = route
        self.pace = pace
        self.answered = {}
        self.requests = []
        """For each: when it was first sent, its seconds, the mark of its forecast, and whether a kill cut it."""
        self.lost = 0
        self.largest = 0
        self.numbers = count(1)
        self.due = time.monotonic()

    def dispatch(self, plan, now, tickets):
        """Send the minute's news, and return the server's plan for the trucks to follow."""
        self.server.call("PUT", f"{self.route}/clock", json={"now": now})
        for ticket in tickets:
            sent = ticket.model_dump(mode="json", exclude_none=True)
            if sent != self.answered.get(ticket.id):
                self.send(sent)
        self.largest = max(self.largest, sum(file.stat().st_size for file in self.server.data.iterdir()))
        return plan_in(self.server.call("GET", f"{self.route}/plan"), "")

    def send(self, ticket):
        self.due = max(self.due + self.pace, time.monotonic())
        time.sleep(max(self.due - time.monotonic(), 0))
        is_killed = next(self.numbers) % REQUESTS_BETWEEN_KILLS == 0
        started = time.time()
        answer = self.post_through_a_kill(ticket) if is_killed else self.post(ticket)
        seconds = time.time() - started
        self.answered[ticket["id"]] = ticket
        self.requests.append((started, seconds, int(answer.headers["ETag"].split(".")[1]), is_killed))

    def post(self, ticket):
        return self.server.api.post(f"{self.route}/tickets", json={"tickets": [ticket]}).raise_for_status()

    def post_through_a_kill(self, ticket):
        killer = threading.Timer(random.uniform(0, 0.15), self.server.process.kill)
        killer.start()
        try:
            self.post(ticket)
            self.answered[ticket["id"]] = ticket
            unsure = None
        except httpx.TransportError:
            unsure = ticket["id"]
        killer.join()
        self.server.kill()
        self.server = Server(self.server.data, port=httpx.URL(self.server.url).port)
        self.count_losses(unsure)
        return self.post(ticket)

    def count_losses(self, unsure=None):
        stored = {ticket["id"]: ticket for ticket in self.server.call("GET", f"{self.route}/tickets")["tickets"]}
        self.lost += sum(stored.get(name) != ticket for name, ticket in self.answered.items() if name != unsure)


def report(system, seen):
    requests = system.requests
    kills = sum(is_killed for *_, is_killed in requests)
    print(f"{len(requests)} requests for {len(system.answered)} tickets, {kills} kills, {system.lost} lost")
    show("answered, with the requests that a kill cut", [seconds for _, seconds, *_ in requests])
    delays = [(min(at for mark, at in seen if mark >= own) - sent, cut) for sent, _, own, cut in requests]
    show("on the second screen", [seconds for seconds, is_killed in delays if not is_killed])
    print(f"  {sum(seconds > 2 for seconds, is_killed in delays if not is_killed)} took over 2 s")
    print(f"  after a kill, with the restart: {[round(seconds, 1) for seconds, is_killed in delays if is_killed]} s")
    versions = system.server.call("GET", f"{system.route}/versions")
    print(
        f"the store held at most {system.largest / 1e6:.1f} MB, with {dict(Counter(own['kind'] for own in versions))}"
    )


if __name__ == "__main__":
    real = Path(os.environ["RMC_DATA"], "real")
    day = rmc.read_day(real / "o80-02d.json")
    plan = rmc.read_plan(real / "plans/o80-02d.json")
    with tempfile.TemporaryDirectory() as folder, chromium.launched() as browser:
        server = Server(folder)
        server.ended(server.solve(server.add("fixed-19")))  # by now the server has loaded its solvers
        route = server.add(day, plan)
        server.call("PUT", f"{route}/settings", json={"accept_up_to": 1000})
        server.call("PUT", f"{route}/clock", json={"now": "00:00"})
        server.call("POST", f"{route}/tickets", json={"tickets": []})
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(f"{server.url}/#{route.removeprefix('days/')}")
        page.wait_for_selector("#board-trucks")
        page.evaluate(STOPWATCH)
        system = TicketingSystem(server, route, float(sys.argv[1]) if sys.argv[1:] else 1)
        try:
            driven = play_day(day, plan, ROUGH, dispatcher=system.dispatch, every=1)
            end = max(ticket.back_at or ticket.poured_at for ticket in driven.tickets) + 1
            system.dispatch(plan, clock(end), driven.tickets)
            time.sleep(5)
            system.count_losses()
            report(system, page.evaluate("seen"))
            for name, own in (("the server", driven), ("the morning's plan", play_day(day, plan, ROUGH))):
                print(f"driven by {name}: cost {own.cost:,.0f}, {len(own.cold_joints)} cold joints")
        finally:
            system.server.kill()
