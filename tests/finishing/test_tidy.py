from rmc_cp import solve
from rmc_cp.core.timetable import timetable
from tests.days import small_day


def test_pours_keep_to_their_requested_times_and_concrete_is_loaded_late():
    day = small_day(J1={"early": 60, "late": 60}, J2={"early": 45})
    for timed in timetable(day, (plan := solve(day).plan)):
        assert timed.load.pour_at - timed.at_site < timed.plant.load_minutes
    assert sorted(load.pour_at for load in plan.loads) == [480, 500, 570]
