"""The tuning values of the duty formulation. None can make a plan or a bound wrong."""

from dataclasses import dataclass

_UNSETTLED_SHARE = 0.04


@dataclass(frozen=True)
class Cooling:
    """How the temperature of the master problem falls from round to round."""

    first: float
    last: float
    factor: float
    most_rounds: int
    sweeps: int
    """The most sweeps of the master problem in a round."""
    full_every: int = 100
    """Every so many rounds price all pours, and so give a bound. The last round always does."""

    def after(self, temperature: float, unsettled_share: float) -> float:
        """Return the next round's temperature. It stays the same while many loads are on rows that do not hold."""
        return temperature * self.factor if unsettled_share < _UNSETTLED_SHARE else temperature


@dataclass(frozen=True)
class DutyTuning:
    """Temperatures are shares of what an average load costs, without its material. Slacks are in temperatures."""

    # The start.
    lagrangian_seconds_for_a_load: float = 0.01
    """The time for the subgradient ascent that gives the first dual values."""
    lagrangian_steps_for_a_load: int = 50
    """The most steps of that ascent."""
    lagrangian_share: float = 0.15
    """The most for that ascent, as a share of the time."""
    most_rebate: float = 0.5
    """The most by which the dual value of an unwanted pour is lowered at a time, in average loads."""
    rebate_share: float = 0.5
    """How much of what its order can spare a skipped pour gets before a full round."""
    least_load_cost: float = 10_000
    """The least that counts as an average load, in ticks, so that no temperature is under a tick."""

    # Column generation.
    root: Cooling = Cooling(first=0.01, last=0.0003, factor=0.65, most_rounds=60, sweeps=60, full_every=5)
    branch: Cooling = Cooling(first=0.006, last=0.0006, factor=0.55, most_rounds=14, sweeps=60, full_every=4)
    node: Cooling = Cooling(first=0.004, last=0.0004, factor=0.55, most_rounds=14, sweeps=40)
    schedule_slack: float = 12
    """The slack under which a schedule's arc is in the master problem."""
    duty_slack: float = 20
    """The same for a duty's arc. It is higher, since duties share their weight with many others."""
    used_flow: float = 1e-5
    """The flow from which an arc stays in the master problem, whatever its slack."""
    priced_slack: float = 60
    """A quick round of pricing skips the pours whose two slacks come to more. It gives no bound."""
    last_rounds: float = 1.5
    """The last round begins once there is time for only so many of the longest."""
    shrinking: float = 0.75
    """The factor on a limit of slack, if the arcs within it are too many."""

    # Branch and price.
    first_radius: float = 0.15
    """The radius, in average loads, of the first try at a subtree's graph."""
    subtree_arcs: int = 4_400_000
    """The arcs that this graph should have, if the gap calls for more."""
    growth: float = 2.5
    """The arcs grow with about this power of the radius."""
    least_growth: float = 1.08
    """The factor on the radius that is worth another try."""
    candidates: int = 3
    """The splits that strong branching tries."""
    strong_branching_arcs: int = 1_200_000
    """The arcs up to which it does. A larger node would take too much time and memory."""
    least_gain: float = 0.002
    """What is added to each half's gain in its score, in average loads, so that a gain of 0 hides nothing."""
    least_spread: float = 0.4
    """The mean minutes by which a pour's time must stray in the master's solution, to be worth a branch."""
    settled_spread: float = 2.5
    """Under this spread, CP-SAT looks for a plan among the node's cheapest duties."""
    few_arcs: int = 12_000
    """The arcs of a branch up to which its duties are counted, in case CP-SAT can finish it."""
    few_duties: int = 1500
    """The duties up to which CP-SAT finishes a branch that could still be split."""
    work_for_a_try: float = 0.7
    """CP-SAT's deterministic seconds on such a branch, after which splitting it is likely to be quicker."""
    most_duties: int = 20_000
    """The duties up to which CP-SAT is tried on a branch that cannot be split."""
    least_bay_price: float = 0.001
    """The dual value, in average loads, from which CP-SAT is told of a slot's bays at once."""
    near_slots: int = 8
    """The slots on each side of an overfilled one that it is told of then."""
    most_bytes: int = 200_000_000
    """The memory for the open branches."""


TUNING = DutyTuning()
