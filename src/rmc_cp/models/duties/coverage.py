"""The rules that the duty formulation takes, and the days on which it gives a bound."""

from rmc_cp.core.coverage import Coverage
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.models.duties.pricing.pools import can_keep_apart
from rmc_cp.models.limits import Unsuitable, require_coverage

# Its LP relaxes more, but CP-SAT keeps all of these.
DUTIES = Coverage(
    name="duties",
    levels="cost",
    exact="""volume start early late unload_minutes spacing max_gap wash_minutes max_age finish_by priority plants
        single_plant capacity home shift_start shift_end max_drive_minutes truck.unload_minutes
        open close load_minutes bays travel economics uneven_steps carriers
        load_size pour_rate min_load booked_at truck_types assigned prepare_minutes pauses
        max_work_minutes break_after break_minutes costs traffic after drivers_terms""",
    relaxed="pumps",
    refused="scenario surcharges under_way",
)


def require_duties(incumbent: Incumbent) -> None:
    """Raise Unsuitable unless the formulation can bound the incumbent's cost."""
    if incumbent.problem.objective != "cost":
        raise Unsuitable("The duties model bounds only the objective cost.")
    require_coverage(incumbent, DUTIES)
    if incumbent.rank[0] > incumbent.reach.lost or not incumbent.reach.possible:
        raise Unsuitable("The duties model needs a plan that serves every order within reach.")


def duties_can_prove(incumbent: Incumbent) -> bool:
    """Return whether the formulation keeps every rule of a day under cost, and can tell all its trucks apart."""
    is_for_cost = incumbent.problem.objective == "cost"
    return is_for_cost and DUTIES.is_exact_under(incumbent.rules) and can_keep_apart(incumbent.reach)
