"""The size thresholds by which `auto` picks its models, and the share of time that each gets."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AutoTuning:
    """The tuning values of `auto`, in the order in which a solve meets them. None can make a plan or a bound wrong.

    A share is of the time that is left to its phase, unless it says otherwise. The *proving thread* is the one that
    runs bounds and models, while all others search. Sizes count the fewest loads that serve every possible order.
    """

    repeatable_steps: int = 200
    """The subgradient steps of a solve with `iterations`, in which the clock may not end the ascent."""

    # The head start, in which every thread searches. It lasts for the shortest of three times.
    head_start_share: float = 0.05
    """The first time, as a share. It is small, so that a short solve still gets to its bounds."""
    head_start_seconds: float = 0.2
    """The second time, in which an easy day is often proved by round trips alone, before CP-SAT is even loaded."""
    head_start_loads_a_second: int = 1000
    """The second time grows by a second for so many loads, because the models need a plan to start from."""
    tiny_day_loads_a_second: int = 100
    """The third time is a second for so many loads, so that a tiny day does not wait for its proof."""

    # The proving thread's first phase: proofs, and a bound on the first level.
    lone_proving_share: float = 0.6
    """The most that this phase takes if there is only one thread, which must search too."""

    flow_loads_in_a_second: int = 150
    """The loads that the flow formulation bounds in a second. Its time grows with their square."""
    flow_plants: int = 4
    """The number of plants for which that holds. With fewer, the network is smaller, and the day may be larger."""
    quick_bound_seconds: float = 0.3
    """The most for a Lagrangian bound on the first level ahead of a CP-SAT model, whose own may come too late."""
    quick_bound_share_before_flow: float = 0.1
    """The most for that bound as a share, so that a short solve leaves the flow formulation its time."""
    flow_share: float = 0.8
    """The share for a proof by the flow formulation. The rest is for a bound, if the proof does not come."""
    relaxed_flow_share: float = 0.3
    """The share for the flow formulation where it relaxes the cost or a rule, and so is unlikely to prove the day."""

    interval_choices: int = 600
    """The loads × trucks up to which the interval model has a chance to prove the first level."""
    first_interval_share: float = 0.05
    """The share for its first try. It is short, because the second starts from what the search finds meanwhile."""
    quick_bound_share_between_intervals: float = 0.05
    """The most for the quick Lagrangian bound between the two tries, as a share. It may spare the second."""
    interval_seconds: float = 1.5
    """The least for the second try. A proof that does not come in the first seconds takes long."""
    easy_interval_choices: int = 300
    """The loads × trucks up to which a proof is likely enough to wait longer for."""
    easy_interval_seconds: float = 5
    """The least for the second try on such a day."""
    interval_patience_seconds: float = 50
    """With t seconds left, the second try may take t² over this, so that only a long solve waits for a slow proof."""
    interval_share: float = 0.5
    """The most for the second try, since the later levels need time too."""
    interval_share_for_volume: float = 0.9
    """The most for the second try under the objective `volume`, which has no later level."""

    bound_share: float = 0.1
    """The share for the Lagrangian bound after those models. It is small, since the later levels are still to come."""
    bound_share_for_volume: float = 0.3
    """That share under the objective `volume`, where this bound is the whole gap."""
    bound_share_for_cdp: float = 0.9
    """That share on a CDP day if another thread searches. That search is so quick that a second one gains little."""

    proof_loads: int = 16
    """The loads up to which the arc or the tour formulation is tried. They seldom prove a larger day with slack."""
    duties_share: float = 0.6
    """The share for the duty formulation on so small a day under the objective `cost`."""

    # The proving thread's second phase: a bound on the later levels, once the search has settled what it serves.
    later_bound_share: float = 0.6
    """The share of the whole search's time for that bound. The other threads go on searching meanwhile."""
    later_bound_share_for_cost: float = 0.25
    """That share under the objective `cost`, where the search has more to gain from the thread."""
    lone_later_bound_factor: float = 0.5
    """The factor on either share if there is only one thread, since the search then stands still."""
    later_bound_most_share: float = 0.8
    """The most of the time left that the bound takes, so that a search that settles late can still improve."""

    # The duty formulation takes that bound's place where it suits the day. A size is the loads times the plants.
    duties_proof_size_a_second: int = 15
    """The size up to which branch and price is tried, for each second that is left."""
    duties_proof_share: float = 0.9
    """The most for branch and price. It ends sooner once it cannot raise the bound."""
    cutoff_share: float = 0.05
    """The most for a short search before it. The main search's plans are poor until late, and a good one prunes."""
    cutoff_size_a_second: int = 100
    """That search takes a second for a day of this size."""
    duties_bound_size_a_second: int = 85
    """The size up to which the LP is solved. With less time, the Lagrangian bound is as good."""
    duties_bound_share: float = 0.55
    """The most for the LP."""

    # Recombination by CP-SAT, on a large day under the objective `distance` or `fleet`.
    recombination_loads: int = 400
    """The loads from which the search gains by it."""
    recombination_seconds: float = 10
    """The time that must be left after the head start. In less, the search alone is still gaining quickly."""
    ample_proof_share: float = 0.25
    """There is none if the flow formulation has a chance to prove the whole day within this share."""


TUNING = AutoTuning()
