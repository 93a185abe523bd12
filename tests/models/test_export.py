import pytest
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model

from rmc_cp import InputError, read_day
from rmc_cp.operations.export_model import write_model
from tests.tiny import cdp_day, city_day, optimum, tiny_day


def optimum_of(path):
    """The objective's value, and the weights that the model's name gives."""
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    assert model.proto.parse_text_format(path.read_text())
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    terms = model.name.split("minimise ")[1].split(" + ")
    return round(solver.objective_value), [int(term.split(" * ")[0]) for term in terms]


@pytest.mark.parametrize(("formulation", "fixed"), [(None, True), (None, False), ("arcs", True), ("tours", False)])
@pytest.mark.parametrize("objective", ["distance", "fleet"])
@pytest.mark.parametrize("seed", range(3))
def test_the_file_has_the_days_optimum(tmp_path, seed, objective, formulation, fixed):
    day = tiny_day(seed, fixed=fixed)
    write_model(day, tmp_path / "model.txt", objective, "free", 0, formulation)
    value, weights = optimum_of(tmp_path / "model.txt")
    assert value == sum(weight * level for weight, level in zip(weights, optimum(day, objective), strict=True))


@pytest.mark.parametrize(("rules", "form"), [(["pumps", "after"], "arcs"), (["traffic", "pumps"], "tours")])
def test_the_file_of_a_day_with_pumps_has_its_optimum_and_names_them(tmp_path, rules, form):
    day = city_day(9, rules=rules, fixed=True)
    assert f"{form} form;" in write_model(day, tmp_path / "model.txt", "distance", "free", 0, "flow")
    value, weights = optimum_of(tmp_path / "model.txt")
    assert value == sum(weight * level for weight, level in zip(weights, optimum(day, "distance"), strict=True))
    assert "B0: home -> J" in (tmp_path / "model.txt").read_text()


def test_a_day_of_volume_alone_gets_the_intervals(tmp_path):
    day = cdp_day(1, plants=2)
    assert "intervals form" in write_model(day, tmp_path / "model.txt", None, "free", 0, None)
    assert optimum_of(tmp_path / "model.txt") == (*optimum(day, "volume"), [1])


def test_the_binary_file_names_its_variables_and_constraints(tmp_path):
    write_model(read_day("sample:fixed-19"), tmp_path / "model.pb", None, "free", 0, None)
    proto = cp_model_pb2.CpModelProto.FromString((tmp_path / "model.pb").read_bytes())
    assert {"J1 is served"} < {variable.name for variable in proto.variables}
    assert {"flow_is_conserved", "one_truck_per_sub_depot"} < {constraint.name for constraint in proto.constraints}


@pytest.mark.parametrize(
    ("sample", "formulation", "cause"),
    [("flex-19", "flow", "cannot take early"), ("flex-2000", None, "too large"), ("fixed-19", "flows", "formulation")],
)
def test_nothing_is_written_if_there_is_no_such_model(tmp_path, sample, formulation, cause):
    with pytest.raises(InputError, match=cause):
        write_model(read_day(f"sample:{sample}"), tmp_path / "model.txt", None, "free", 0, formulation)
    assert not list(tmp_path.iterdir())
