"""The tuning values of the duty formulation. None can make a plan or a bound wrong."""

from dataclasses import dataclass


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
    """The most by which an unwanted pour starts cheaper than the Lagrangian bound has it, in average loads."""

    least_load_cost: float = 10_000
    """The least that counts as an average load, in ticks, so that no temperature is under a tick."""

    # Column generation.
    first_temperature: float = 0.01
    last_temperature: float = 0.0003
    cooling: float = 0.65
    """The factor on the temperature after a round that has settled."""
    unsettled_share: float = 0.04
    """A round has settled if no more than this share of the loads is on rows that do not hold."""
    most_rounds: int = 60
    sweeps: int = 60
    """The most sweeps of the master problem in a round."""
    schedule_slack: float = 12
    """The slack under which a schedule's arc is in the master problem."""
    duty_slack: float = 20
    """The same for a duty's arc. It is higher, since duties share their weight with many others."""
    used_flow: float = 1e-5
    """The flow from which an arc stays in the master problem, whatever its slack."""
    priced_slack: float = 60
    """A quick round of pricing skips the pours whose two slacks come to more. It gives no bound."""
    quick_rounds: int = 4
    """The quick rounds between two full ones."""
    last_rounds: float = 1.5
    """The last round begins once there is time for only so many of the longest."""
    shrinking: float = 0.75
    """The factor on a limit of slack, if the arcs within it are too many."""

    # Branch and price.
    first_reach: float = 0.15
    """The slack, in average loads, of the first try at the graph of the tree. Its size tells how far to go."""
    tree_arcs: int = 2_500_000
    """The arcs that this graph should have, if the gap allows more."""
    growth: float = 3.5
    """The arcs grow with about this power of the slack."""
    branch_temperature: float = 0.004
    last_branch_temperature: float = 0.0004
    branch_cooling: float = 0.55
    most_branch_rounds: int = 14
    branch_sweeps: int = 40
    candidates: int = 3
    """The splits that strong branching tries."""
    least_gain: float = 0.002
    """What is added to each half's gain in its score, in average loads, so that a gain of 0 hides nothing."""
    least_spread: float = 0.4
    """The mean minutes by which a pour's time must stray in the master's solution, to be worth a branch."""
    few_arcs: int = 3000
    """The arcs of a branch up to which its duties are counted, in case CP-SAT can finish it."""
    few_duties: int = 600
    """The duties up to which CP-SAT finishes a branch that could still be split."""
    duties_at_settled_times: int = 3000
    """The same, where the LP's solution has one time for every pour."""
    most_duties: int = 20_000
    """The duties up to which CP-SAT is tried on a branch that cannot be split."""
    most_bytes: int = 400_000_000
    """The memory for the open branches."""


TUNING = DutyTuning()
