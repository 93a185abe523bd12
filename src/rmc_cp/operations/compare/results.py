"""What `compare` returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field

from rmc_cp.domain.day import Day, Uncertainty
from rmc_cp.domain.objective import CostParts
from rmc_cp.domain.plan import Plan


@dataclass(frozen=True)
class Side:
    """One way to run the day: what happened, a plan on paper, or a plan's means over simulated days."""

    cost: float
    metres: int
    cold_joints: float
    """The orders with a cold joint."""
    over_age: float
    """The loads whose pour ended past their `max_age`."""
    cost_parts: CostParts
    cost_range: tuple[float, float]
    """The 5th and the 95th percentile of the simulated days' costs. Without a simulation, both are the cost."""
    volume: float
    loads: int
    trucks: int


@dataclass(frozen=True)
class Saving:
    """The tickets' cost, less what is set aside, less the cost of our plan as driven."""

    amount: float
    low: float
    """Nine in ten simulated days save between `low` and `high`."""
    high: float
    set_aside: float
    """The part of the tickets' cost that is for work which our plan does not do."""


@dataclass(frozen=True)
class MeasuredTraffic:
    """Hours in which the tickets show other traffic than the day states. A factor of 1 means that there was none."""

    start: int
    end: int
    factor: float
    drives: int
    """The drives that it rests on."""


@dataclass(frozen=True)
class Measured:
    """How the mean durations on the tickets differ from the stated ones."""

    drive_factor: float
    """The factor on the drives at all hours, net of traffic."""
    pour_factor: float
    customers: Mapping[str, float]
    """Each customer's factor on the stated pour times, in place of `pour_factor`."""
    extra_plant_minutes: int
    set_up_minutes: int
    """From a truck's arrival to its pour, at a site that is waiting for it."""
    extra_wash_minutes: int
    evidence: Mapping[str, int]
    """The number of observations behind each field of `Uncertainty`."""
    outliers: int
    """The durations that were left out of the measurements, since they are so far from the others."""
    traffic: tuple[MeasuredTraffic, ...] = ()


@dataclass(frozen=True)
class Stay:
    """The mean minutes for which a customer holds a truck."""

    customer: str
    loads: int
    waiting: float
    pouring: float
    washing: float
    stated: float
    """The minutes that the orders state for pouring and washing."""

    @property
    def minutes(self) -> float:
        return self.waiting + self.pouring + self.washing


@dataclass(frozen=True)
class Figures:
    """The trade's measures of the tickets."""

    driver_hours: float
    volume_per_driver_hour: float
    loads_per_truck: float
    first_loads_on_time: float
    """The share of the orders whose first truck was on time."""
    loads_on_time: float
    phases: Mapping[str, float]
    """The drivers' minutes in each phase, for each load."""
    customers: tuple[Stay, ...]
    """The longest stay first."""


@dataclass(frozen=True)
class ComparedDay:
    """The comparison of one day."""

    name: str
    driven: Side
    ours: Side
    saving: Saving
    plan_on_paper: Side | None
    plan_as_driven: Side | None
    cold_joints: Mapping[str, int]
    """The longest wait, in minutes, of each order that has a cold joint by its tickets."""
    measured_day: Day = field(repr=False)
    our_plan: Plan = field(repr=False)


@dataclass(frozen=True)
class Comparison:
    """What the tickets cost, beside what our own plan would have cost as driven. Several days are added up.

    Attributes:
        driven: The tickets' `cost`, `cost_parts`, `metres`, `cold_joints`, `over_age`, `volume`, `loads` and `trucks`.
        uncertainty: The spreads that the tickets show.
        ours: The same figures for our own plan, as means over simulated days, with a `cost_range`.
        saving: Its `amount`, and the `low` and `high` between which it lies on nine in ten simulated days. The cost
            that is `set_aside` is for work which our plan does not do, and is no part of the saving.
        plan_on_paper: The figures of the given plan as it was made, or None without a plan.
        plan_as_driven: The figures of the given plan, simulated as ours is, or None without a plan.
        measured: How the mean durations differ from the stated ones, such as `drive_factor` and the hours of
            `traffic`, and the `evidence` for each spread.
        figures: The trade's measures: `volume_per_driver_hour`, `loads_per_truck`, the shares on time, the minutes in
            the `phases` of a load, and how long `customers` hold trucks.
        caveats: What must be read beside the saving.
        notes: What was assumed, and which tickets do not count.
        days: For each day: its `name`, its own sides and `saving`, the orders with `cold_joints`, the `measured_day`
            and `our_plan`.
    """

    driven: Side
    uncertainty: Uncertainty
    ours: Side
    saving: Saving
    plan_on_paper: Side | None
    plan_as_driven: Side | None
    measured: Measured
    figures: Figures
    caveats: tuple[str, ...]
    notes: tuple[str, ...]
    days: tuple[ComparedDay, ...]


def total(sides: Sequence[Side]) -> Side:
    """Add up several days. Their luck is independent, so the distances to the ends of their ranges add as squares."""
    cost = sum(side.cost for side in sides)
    below = math.hypot(*(side.cost - side.cost_range[0] for side in sides))
    above = math.hypot(*(side.cost_range[1] - side.cost for side in sides))
    parts = zip(*(astuple(side.cost_parts) for side in sides), strict=True)
    return Side(
        cost=round(cost, 2),
        metres=sum(side.metres for side in sides),
        cold_joints=round(sum(side.cold_joints for side in sides), 2),
        over_age=round(sum(side.over_age for side in sides), 2),
        cost_parts=CostParts(*(round(sum(part), 2) for part in parts)),
        cost_range=(round(cost - below, 2), round(cost + above, 2)),
        volume=round(sum(side.volume for side in sides), 2),
        loads=sum(side.loads for side in sides),
        trucks=sum(side.trucks for side in sides),
    )
