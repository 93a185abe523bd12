"""Make the synthetic sample `ticketed-120` and its tickets. Run `python -m data.make_ticketed` in a checkout.

The tickets are those of a dispatcher who follows the benchmarks' ordinary rule, tuned for this very day on other draws.
The day that is kept is the one of median cost among several, so it is neither a lucky nor an unlucky one.
"""

from datetime import date
from pathlib import Path

import rmc_cp as rmc
from benchmarks.ordinary_rule import play_by_rule, tuned
from rmc_cp.io.grids.sheets import csv_bytes
from rmc_cp.units import clock

FOLDER = Path(__file__).parent / "days"
NAME = "ticketed-120"
ASSUMED = rmc.Uncertainty(driving=0.2, pouring=0.25, loading=0.1, site_pace=0.25, unready_share=0.3)
SEEDS = range(9)
DATE = date(2027, 3, 30)
FIRST_NUMBER = 50_101
IDS = {"OrderCode": "order", "TruckCode": "truck", "PlantCode": "plant", "LoadQty": "volume", "ReturnPlant": "back_to"}
TIMES = {
    "LoadTime": "load_at",
    "ToJobTime": "left_plant_at",
    "OnJobTime": "arrived_at",
    "UnloadTime": "pour_at",
    "EndUnload": "poured_at",
    "ToPlantTime": "left_site_at",
    "AtPlantTime": "back_at",
}


def main() -> None:
    day = rmc.generate("supplier", loads=120, seed=0)
    day = day.model_copy(update={"name": f"synthetic-{NAME}", "costs": rmc.Costs(), "uncertainty": ASSUMED})
    orders = {order.id for order in day.orders}
    habits = tuned(day, orders, ASSUMED)
    days = sorted((play_by_rule(day, orders, ASSUMED, seed, habits) for seed in SEEDS), key=lambda own: own.cost)
    rows = [["TicketCode", "TicketDate", *IDS, *TIMES]]
    for number, ticket in enumerate(days[len(days) // 2].tickets, FIRST_NUMBER):
        ids = [getattr(ticket, field) for field in IDS.values()]
        times = [clock(getattr(ticket, field)) for field in TIMES.values()]
        rows.append([str(number), DATE.isoformat(), *ids, *times])
    rmc.write_day(day, FOLDER / f"{NAME}.json")
    (FOLDER / f"{NAME}.tickets.csv").write_bytes(csv_bytes(rows))


if __name__ == "__main__":
    main()
