"""The rows and bars of a plan's Gantt charts: by truck, by pump, by site and by plant."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import groupby

from rmc_cp.core.timetable import TimedLoad
from rmc_cp.domain.day import Day, Order, Truck, units_of
from rmc_cp.report.accounts import WorkingDay, loads_by_order
from rmc_cp.report.charts import BLUE, BROWN, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, YELLOW, Bar, Gantt, Row, Span
from rmc_cp.report.demand import requested_pours
from rmc_cp.report.pump_days import PumpDay, Visit
from rmc_cp.units import amount


def _about(day: Day, timed: TimedLoad) -> str:
    volume = f"{amount(timed.load.volume)} {units_of(day).volume}"
    return f"{timed.truck.id} takes {volume} from {timed.plant.id} to {timed.order.id}"


def by_truck(day: Day, drivers: list[WorkingDay]) -> Gantt:
    row = {driver.truck.id: index for index, driver in enumerate(drivers)}

    def bars(timed: TimedLoad) -> Iterator[Bar]:
        at = row[timed.truck.id]
        about = _about(day, timed)
        yield Bar(at, "driving empty", timed.sets_out, timed.at_plant, f"{timed.truck.id} to {timed.plant.id}")
        wait = "break" if timed.follows_break else "waiting"
        yield Bar(at, wait, timed.at_plant, timed.load.load_at, f"{timed.truck.id} at {timed.plant.id}")
        yield Bar(at, "loading", timed.load.load_at, timed.loaded, about)
        yield Bar(at, "preparing", timed.loaded, timed.prepared, about)
        yield Bar(at, "driving loaded", timed.prepared, timed.at_site, about)
        yield Bar(at, "waiting", timed.at_site, timed.load.pour_at, about)
        yield Bar(at, "pouring", timed.load.pour_at, timed.poured, about, timed.order.id)
        yield Bar(at, "washing", timed.poured, timed.washed, about)
        if timed.back_home is not None:
            yield Bar(
                at,
                "driving empty",
                timed.washed,
                timed.back_home,
                f"{timed.truck.id} home to {timed.truck.home}",
            )

    colours = {
        "loading": ORANGE,
        "preparing": YELLOW,
        "driving loaded": BLUE,
        "pouring": GREEN,
        "washing": PURPLE,
        "driving empty": SKY,
        "waiting": GREY,
        "break": INK,
        "work at home": BROWN,
    }
    rows = [Row(driver.truck.id, _truck_title(driver.truck)) for driver in drivers]
    loads = [timed for driver in drivers for timed in driver.loads]
    trips = [bar._replace(load=timed.load) for timed in loads for bar in bars(timed)]
    at_home = [
        Bar(at, "work at home", start, end, f"{driver.truck.id} at {driver.truck.home}")
        for at, driver in enumerate(drivers)
        for start, end in ((driver.call_in, driver.leaves), (driver.back, driver.ends))
    ]
    return Gantt(rows, trips + at_home, colours)


def _truck_title(truck: Truck) -> str:
    title = f"{truck.id} ({truck.home})"
    return f"{title} {truck.driver}" if truck.driver else title


def by_pump(day: Day, pumps: list[PumpDay]) -> Gantt:
    """Return a row for each pump that is used. The bars of a visit carry the first load that it pumps."""

    def bars(row: int, visit: Visit) -> Iterator[Bar]:
        stop = visit.stop
        about = f"{stop.pump.id} pumps {amount(visit.volume)} {units_of(day).volume} at {stop.order.id}"
        yield Bar(row, "driving", stop.sets_out, stop.at_site, f"{stop.pump.id} to {stop.order.id}")
        yield Bar(row, "waiting", stop.at_site, stop.sets_up, about)
        yield Bar(row, "setting up", stop.sets_up, stop.first_pour, about)
        yield Bar(row, "pumping", stop.first_pour, stop.poured, about, stop.order.id)
        yield Bar(row, "washing out", stop.poured, stop.washed, about)
        if stop.back_home is not None:
            yield Bar(row, "driving", stop.washed, stop.back_home, f"{stop.pump.id} home to {stop.pump.home}")

    colours = {"driving": SKY, "setting up": ORANGE, "pumping": GREEN, "washing out": PURPLE, "waiting": GREY}
    rows = [Row(own.pump.id, f"{own.pump.id} ({own.pump.home})") for own in pumps]
    visits = [(row, visit) for row, own in enumerate(pumps) for visit in own.visits]
    found = [bar._replace(load=visit.loads[0].load) for row, visit in visits for bar in bars(row, visit)]
    return Gantt(rows, found, colours)


def by_site(day: Day, loads: list[TimedLoad], pumps: Mapping[str, str]) -> Gantt:
    pours = loads_by_order(loads)
    orders = sorted(day.orders, key=lambda order: pours[order.id][0].load.pour_at if pours[order.id] else order.start)
    bars = []
    for row, order in enumerate(orders):
        own = pours[order.id]
        if not own:
            times, terms = requested_pours(day, order)
            bars.append(Bar(row, "left out", order.start, times[-1] + terms.unloading, f"{order.id}, as requested"))
            continue
        bars.append(Bar(row, "late start", order.start, own[0].load.pour_at, f"{order.id} starts later than requested"))
        for timed, following in zip(own, [*own[1:], None], strict=True):
            about = _about(day, timed)
            bars.append(Bar(row, "pouring", timed.load.pour_at, timed.poured, about, timed.truck.id, timed.load))
            if following:
                tip = f"{order.id}'s next load is due"
                bars.append(Bar(row, "site waits", timed.next_due, following.load.pour_at, tip))
    rows = [Row(order.id, _site_title(day, order, pumps.get(order.id))) for order in orders]
    return Gantt(rows, bars, {"pouring": GREEN, "late start": ORANGE, "site waits": YELLOW, "left out": RED})


def _site_title(day: Day, order: Order, pump: str | None) -> str:
    notes = [f"{amount(order.volume)} {units_of(day).volume}", pump, order.after and f"after {order.after}"]
    return f"{order.id} ({', '.join(filter(None, notes))})"


def by_plant(day: Day, loads: list[TimedLoad], span: Span) -> Gantt:
    """Return a row for each bay that is used. `span` is the time that the chart covers."""
    rows: list[Row] = []
    bars = []
    for plant in day.plants:
        own = sorted((timed for timed in loads if timed.plant is plant), key=lambda timed: timed.load.load_at)
        bays = max(Counter(timed.load.load_at for timed in own).values(), default=0)
        for time, sharing in groupby(own, key=lambda timed: timed.load.load_at):
            bars += [
                Bar(len(rows) + bay, "loading", time, max(timed.loaded, time + 1), _about(day, timed), load=timed.load)
                for bay, timed in enumerate(sharing)
            ]
        pauses = [(max(start, span[0]), min(end, span[1])) for start, end in plant.pauses]
        bars += [Bar(len(rows) + bay, "pause", *pause, plant.id) for bay in range(bays) for pause in pauses]
        rows += [Row(plant.id, plant.id if bays == 1 else f"{plant.id}, bay {bay + 1}") for bay in range(bays)]
    return Gantt(rows, bars, {"loading": ORANGE, "pause": INK})
