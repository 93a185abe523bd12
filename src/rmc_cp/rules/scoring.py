"""A plan's figures, as the referee counts them."""

from collections import Counter
from collections.abc import Iterable

from rmc_cp.domain.day import Costs, Economics, Order
from rmc_cp.domain.objective import Score
from rmc_cp.domain.under_way import weight_of
from rmc_cp.rules.cost import cost_of
from rmc_cp.rules.profit import profit_in_cents
from rmc_cp.rules.pumps import PumpMove
from rmc_cp.rules.tours import Move, Tours
from rmc_cp.units import from_hundredths, hundredths


def score(
    tours: Tours,
    ordered: Iterable[Order],
    moves: list[list[Move]],
    pump_moves: list[PumpMove],
    economics: Economics | None,
    costs: Costs | None,
) -> Score:
    """Score a plan from the moves of each truck and pump that is used. A leg that cannot be driven counts as 0 m."""
    delivered = Counter[str]()
    metres = sum(move.metres for move in pump_moves)
    for move in (move for tour in moves for move in tour):
        metres += move.drive.metres if move.drive else 0
        if move.purpose == "haul" and not tours.facts.is_lost(move.load):
            delivered[move.load.order] += hundredths(move.load.volume)
    missing = [(max(hundredths(o.volume) - delivered[o.id], 0), weight_of(o)) for o in ordered]
    cost, cost_parts = cost_of(tours, costs, moves, metres) if costs else (None, None)
    return Score(
        unserved=from_hundredths(sum(volume * priority for volume, priority in missing)),
        served=from_hundredths(delivered.total()),
        metres=metres,
        trucks=len(moves),
        left_out=sum(volume > 0 for volume, _ in missing),
        profit=profit_in_cents(tours, economics, moves) / 100 if economics else None,
        cost=cost,
        cost_parts=cost_parts,
    )
