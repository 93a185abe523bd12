"""Each run's distance from the optimum, or from the best bound that any run of its problem has proved."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from rmc_cp.bench.experiment import Experiment, Trial, resolve
from rmc_cp.bench.published import comparison, published_results
from rmc_cp.bench.trials import Row
from rmc_cp.domain.objective import as_figure, excess
from rmc_cp.io.files import read_text


class Reference:
    def __init__(self, rows: list[Row], best_known: float | None = None) -> None:
        self.best = list(min(list(row["value"]) for row in rows))
        self.worst = rows[0].get("worst")
        self.bound: list[float] = []
        for level in range(len(self.best)):  # a run's bound holds among plans that tie with it on the earlier levels
            alike = (row for row in rows if row["bound"] and list(row["value"][:level]) == self.best[:level])
            self.bound.append(max((row["bound"][level] for row in alike), default=best_known or self.best[level]))
        if any(row["bound"] for row in rows):
            self.kind = "optimum" if self.bound == self.best else "bound"
        else:
            self.kind = "best known" if best_known else "best run"

    def gap(self, value: Sequence[float]) -> tuple[int, float]:
        """The first level on which the value differs from the bound, and by what share."""
        for level, (own, bound) in enumerate(zip(value, self.bound, strict=True)):
            if abs(own - bound) > 1e-6:
                if self.kind.startswith("best"):
                    return level, own / bound - 1
                if level == 0 and self.worst is not None:  # taken on what is served
                    own, bound = self.worst - own, self.worst - bound
                return level, abs(own - bound) / max(abs(own), abs(bound))
        return len(self.bound) - 1, 0.0

    def excess(self, value: Sequence[float]) -> float:
        """As the gap, but as a share of the optimum or the bound, as the literature has it."""
        level, gap = self.gap(value)
        return gap if level == 0 and self.worst is not None else excess(value[level], self.bound[level])

    def curve(self, history: list[tuple[float, list[float]]], level: int) -> list[tuple[float, float]]:
        """The excess against seconds, from when no earlier level falls short: that is a share of something else."""
        return [(seconds, self.excess(value)) for seconds, value in history if self.gap(value)[0] >= level]

    def seconds_to(self, target: float, row: Row) -> float | None:
        """Until the last level is within the target, and the earlier ones are at their best."""
        for seconds, value in row["history"]:
            if list(value[:-1]) == self.best[:-1] and self._last_gap(value) <= target:
                return float(seconds)
        return None

    def figure(self, levels: Sequence[str]) -> float:
        """The optimum or the bound of the last level, in its own units. Only days count in hundredths."""
        return self.bound[-1] if self.worst is None else as_figure(levels[-1], int(self.bound[-1]))

    def _last_gap(self, value: Sequence[float]) -> float:
        return self.gap([*self.bound[:-1], value[-1]])[1]


def graded(experiment: Experiment, folder: Path, done: list[tuple[Trial, Row]]) -> list[Row]:
    """A row for each trial but the graders'."""
    by_problem = defaultdict(list)
    for trial, row in done:
        by_problem[trial.problem].append(row)
    known, published = _best_known(experiment, folder), published_results(experiment, folder)
    references = {
        t.problem: Reference(by_problem[t.problem], known.get(t.name)) for t in {t.problem: t for t, _ in done}.values()
    }
    rows = []
    for trial, row in (entry for entry in done if entry[0].label is not None):
        reference = references[trial.problem]
        level, gap = reference.gap(row["value"])
        group = re.search(experiment.group or "$^", trial.name)
        rows.append(
            {
                "instance": trial.name,
                "group": group[0] if group else None,
                "method": trial.label,
                "seed": trial.options["seed"],
            }
            | row
            | {
                "gap": gap,
                "gap_on": row["levels"][level],
                "gap_to": reference.kind,
                "excess": reference.excess(row["value"]),
                "optimum": reference.figure(row["levels"]),
            }
            | {f"{name}_excess": reference.excess(row[name]) for name in ("first", "start") if name in row}
            | {f"{name}_on": row["levels"][reference.gap(row[name])[0]] for name in ("first", "start") if name in row}
            | comparison(row, published.get(trial.name))
            | {"at_optimum": gap <= 0 if reference.kind in ("optimum", "best known") else None}
            | {"seconds_to_target": None if experiment.target is None else reference.seconds_to(experiment.target, row)}
            | {"curve": reference.curve(row["history"], level)}
            | ({} if experiment.memory else {"peak_mb": None})
        )
    return rows


def _best_known(experiment: Experiment, folder: Path) -> dict[str, float]:
    """A routing instance's solution file beside it. Those costs assume DIMACS rounding, and suit no other."""
    known = {}
    for instance in experiment.instances if (experiment.kind, experiment.round) == ("route", "dimacs") else ():
        for path in (path.with_suffix(".sol") for path in resolve(instance.file or "", folder)):
            if cost := os.path.exists(path) and re.search(r"Cost:?\s+([0-9]+\.?[0-9]*)", read_text(path)):
                known[path.stem] = float(cost[1])
    return known
