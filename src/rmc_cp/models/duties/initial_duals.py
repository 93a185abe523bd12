"""Dual values to start the column generation from, taken from the multipliers of the Lagrangian bound."""

import numpy as np

from rmc_cp.models.duties.pricing.pricer import Pricer
from rmc_cp.models.duties.pricing.tables import NEVER, Variant
from rmc_cp.models.lagrangian.subgradient import LagrangianDual
from rmc_cp.runtime.arrays import Floats


def initial_duals(pricer: Pricer, lagrangian: LagrangianDual) -> Floats:
    """Return the dual values at which a pour is worth what the Lagrangian relaxation charges for its load."""
    layout = pricer.layout
    stops = layout.stops
    fleet = lagrangian.fleet
    pours = [_load_costs(pricer, lagrangian, variant) for variant in stops.variants]
    slots = fleet.slot_at[stops.slot_plant, stops.slot_time]
    kinds = []
    for kind, trucks in zip(pricer.fleet.kinds, pricer.fleet.trucks, strict=True):
        pools = [lagrangian.layout.pool_of[layout.problem.trucks[truck].truck_class] for truck in trucks]
        shifts = fleet.shifts
        is_alike = np.isin(shifts["pool"], pools) & (shifts["home"] == kind.home) & (shifts["fee"] == kind.fee)
        kinds.append(fleet.shift_multiplier[is_alike].min())
    in_units = np.concatenate([*pours, -fleet.bay_multiplier[slots], np.negative(kinds)])
    return pricer.in_ticks(in_units / layout.tick)


def _load_costs(pricer: Pricer, lagrangian: LagrangianDual, variant: Variant) -> Floats:
    """Return, by the minute of the pour, the least that a truck and a bay cost, less the truck's value afterwards."""
    layout = pricer.layout
    traffic = layout.problem.traffic
    fleet = lagrangian.fleet
    last = lagrangian.layout.horizon - 1
    legs = layout.stops.legs[variant.first_leg : variant.first_leg + variant.hauls + variant.backs, None]
    hauls, backs = legs[: variant.hauls], legs[variant.hauls :]
    minutes = np.arange(variant.opens, variant.closes + 1)
    loadings = np.clip(traffic.departures(minutes, hauls["minutes"]) - hauls["turnaround"], 0, last)
    arrivals = np.minimum(traffic.arrivals(minutes + variant.service, backs["minutes"]), last)
    costs = np.full(len(minutes), NEVER)
    both_pools = zip(layout.pool_of, lagrangian.layout.pool_of, strict=True)
    for pool in {theirs for own, theirs in both_pools if variant.pools >> own & 1}:
        out = (hauls["units"] + fleet.loading_cost[pool, hauls["plant"], loadings]).min(axis=0, initial=NEVER)
        back = (backs["units"] - fleet.arrival_value[pool, backs["plant"], arrivals]).min(axis=0, initial=NEVER)
        costs = np.minimum(costs, out + back)
    return costs
