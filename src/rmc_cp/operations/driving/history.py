"""What has happened so far on a played day: each driver's trips and empty drives, and the tickets that tell of them."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rmc_cp.core.timetable import TimedLoad
from rmc_cp.domain.day import Truck
from rmc_cp.domain.tickets import Ticket
from rmc_cp.operations.driving.kernel import Times


class EmptyDrive(NamedTuple):
    """A drive to a plant. Once a truck has set out on one, it drives it to the end."""

    plant: str
    metres: int
    sets_out: int
    arrives: int


@dataclass
class Trip:
    """A load whose loading has begun."""

    timed: TimedLoad
    """The load as it was planned at that moment."""
    number: int
    """Which of its order's draws it has."""
    times: Times
    """Its times as last played. Those still ahead may change, if a replan lets another load overtake it."""
    way_back: EmptyDrive | None = None
    """The drive from the site, once the truck has left."""

    def ticket(self, now: int) -> Ticket:
        """Return the ticket with the stamps from before `now`."""
        load, times = self.timed.load, self.times
        stamps = {
            "left_plant_at": times.left_plant_at,
            "arrived_at": times.arrived_at,
            "pour_at": times.pour_at,
            "poured_at": times.poured_at,
            "left_site_at": times.left_site_at,
            "back_at": self.way_back.arrives if self.way_back else now,
        }
        return Ticket(
            id=f"{load.order[:190]}/{self.number + 1}",
            order=load.order,
            truck=load.truck,
            plant=load.plant,
            volume=load.volume,
            load_at=int(times.load_at),
            back_to=self.way_back.plant if self.way_back else None,
            **{name: int(time) for name, time in stamps.items() if time < now},  # type: ignore[arg-type]
        )


@dataclass
class Driver:
    """One truck's day so far."""

    truck: Truck
    trips: list[Trip] = field(default_factory=list)
    drives: list[EmptyDrive] = field(default_factory=list)
    """Its empty drives, of which the first is from home, even if that has no length. With none, it is not called in."""
    rested: int = 0
    """When the driver was called in, or last ended a break."""

    @property
    def trip(self) -> Trip | None:
        """The trip whose site the truck has not left yet."""
        return self.trips[-1] if self.trips and self.trips[-1].way_back is None else None

    @property
    def place(self) -> str:
        """The id of the site or the plant from which its next empty drive starts."""
        if self.trip:
            return self.trip.timed.order.id
        return self.drives[-1].plant if self.drives else self.truck.home

    @property
    def drives_from_plants(self) -> int:
        return len(self.drives) - sum(trip.way_back is not None for trip in self.trips)

    def set_out(self, drive: EmptyDrive) -> None:
        if self.trip:
            self.trip.way_back = drive
        else:
            self.rested = self.rested_on_leaving(drive.sets_out)
        self.drives.append(drive)

    def rested_on_leaving(self, time: int) -> int:
        """Return what `rested` becomes if the truck leaves its plant empty at that time."""
        if self.drives and time - self.drives[-1].arrives < self.truck.break_minutes:
            return self.rested
        return time

    def begin(self, trip: Trip) -> None:
        self.trips.append(trip)
        self.rested = int(trip.times.rested)
