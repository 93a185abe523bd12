"""The arcs into a pour and out of it, at given dual values. `s` is the `Stops`, and `n` the `Networks`."""

from rmc_cp.core import traffic
from rmc_cp.models.duties.pricing.tables import NEVER, NONE, Leg, Networks, Pour, Stops
from rmc_cp.runtime.arrays import Floats
from rmc_cp.runtime.jit import compiled

LOADINGS, RETURNS = range(2)
"""The rows of `Networks.links`."""

arrival_time = compiled(traffic.arrival_time)
departure_time = compiled(traffic.departure_time)


@compiled
def slots_for(s: Stops, pour: Pour, haul: Leg) -> tuple[int, int]:
    """Return the first slot of the haul's plant that can load for the pour, and the one after the last."""
    variant = s.variants[pour.variant]
    earliest = max(pour.minute - variant.max_lead, variant.booked)
    latest = departure_time(s.clock, pour.minute, haul.minutes) - haul.turnaround
    if latest < earliest or s.slot_from[haul.plant, earliest] == NONE:
        return 0, 0
    return s.slot_from[haul.plant, earliest], s.slot_until[haul.plant, latest] + 1


@compiled
def back_at(s: Stops, pour: Pour, back: Leg) -> int:
    """Return when the truck reaches the leg's plant after the pour. That may be past the horizon."""
    return arrival_time(s.clock, pour.minute + s.variants[pour.variant].service, back.minutes)


@compiled
def find_links(s: Stops, n: Networks, duals: Floats, index: int) -> tuple[int, int]:
    """Fill `n.links` for the pour, and return the number of its loadings and of its returns.

    A truck may wait at a plant. So a slot is left out if a later one's bay is no dearer.
    """
    pour = s.pours[index]
    variant = s.variants[pour.variant]
    first_back = variant.first_leg + variant.hauls
    loadings = returns = 0
    for haul in s.legs[variant.first_leg : first_back]:
        first, end = slots_for(s, pour, haul)
        cheapest = NEVER
        for slot in range(end - 1, first - 1, -1):
            bay = -duals[len(s.pours) + slot]
            if bay < cheapest:
                cheapest = bay
                link = n.links[LOADINGS, loadings]
                link.place = slot
                link.cost = haul.cost + bay
                loadings += 1
            if bay == 0:
                break
    for back in s.legs[first_back : first_back + variant.backs]:
        minute = back_at(s, pour, back)
        if minute < n.scratch.shape[1]:
            link = n.links[RETURNS, returns]
            link.place = back.plant
            link.minute = minute
            link.cost = back.cost
            returns += 1
    return loadings, returns
