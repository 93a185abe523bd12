"""An order while it is being mended: what is still due, and when."""

from rmc_cp.core.load_table import terms_of, within_the_week
from rmc_cp.domain.day import Order
from rmc_cp.domain.plan import Load, volume_of
from rmc_cp.operations.replan.mending.duties import Trip
from rmc_cp.operations.replan.past import Past
from rmc_cp.units import hundredths


class Site:
    """One order up to the last pour that has been placed."""

    def __init__(self, past: Past, order: Order, planned: list[Trip]) -> None:
        self.order = past.at_its_pace(order)
        self.planned = planned
        """The old plan's trips for it that have not been placed yet."""
        pour = past.pours.get(order.id)
        self.begun = list(pour.loads) if pour else []
        """The begun loads that have not had their turn yet."""
        self.rest = pour.rest if pour else hundredths(order.volume)
        self.plants = past.plants_for(order)
        self.assigned = past.assigned(order)
        self.loads: list[Load] = []
        """The loads that have had their turn, begun or not."""
        self.opens = order.start - order.early
        """The earliest start of the next pour."""
        self.due = order.start
        self.latest = within_the_week(order.start + order.late)
        """The latest start of the next pour that is not late."""
        self.not_before = 0
        """The time until which it waits for its pump, or for the order that it follows."""
        self._past = past

    def pour(self, load: Load, next_due: int) -> None:
        self.loads.append(load)
        self.opens = self.due = max(next_due, self.order.start - self.order.early)
        self.latest = next_due + self.order.max_gap
        self.wait_until(self.not_before)

    def wait_until(self, time: int) -> None:
        """Let no load to come pour sooner. No other truck could undo that lateness, so it is allowed."""
        self.not_before = max(self.not_before, time)
        self.opens = max(self.opens, time)
        self.due = max(self.due, time)
        self.latest = max(self.latest, time)

    def start_by(self, time: int) -> None:
        """Bring the latest start of the first pour forward to that time, as far as its window allows."""
        self.latest = max(min(self.latest, time), self.opens)
        self.due = min(self.due, self.latest)

    def take(self, load: Load, headway: int) -> None:
        """Add a load that is still to come."""
        self.pour(load, load.pour_at + headway)
        self.rest -= hundredths(load.volume)
        if self.order.single_plant:
            self.plants = (load.plant,)

    def target(self, planned: Trip | None) -> int:
        """Return when the next pour would best start: as planned if that is in its window, and else when it is due."""
        if planned is None or planned.load.pour_at < self.opens:
            return self.due
        return min(planned.load.pour_at, max(self.latest, self.due))

    @property
    def next_pour(self) -> int:
        """When its next pour would start, whether that load has begun or not."""
        target = self.target(next(iter(self.planned), None))
        return min(target, self.begun[0].pour_at) if self.begun else target

    def ends_about(self, next_pour: int) -> int:
        """Return roughly when its last pour ends, if the next starts then and none is late."""
        loads = [*self.begun, *(trip.load for trip in self.planned)]
        truck = self._past.trucks.get(loads[0].truck) if loads else None
        terms = terms_of(self.order, truck or next(iter(self._past.working_trucks), None))
        count = len(self.begun) + max(-(-self.rest // terms.full), 0)
        return next_pour + max(count - 1, 0) * terms.headway + terms.unloading

    @property
    def is_short_of_loads(self) -> bool:
        """Whether the planned trips that are left bring too little, as when a load was lost."""
        return volume_of(trip.load for trip in self.planned) < self.rest

    def allows(self, truck: str, plant: str) -> bool:
        is_its_truck = self.assigned.get(str(len(self.loads) + 1), truck) == truck
        return is_its_truck and (self.plants is None or plant in self.plants)
