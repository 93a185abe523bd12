"""Where a command's results go."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from rmc_cp.errors import InputError

if TYPE_CHECKING:
    from rmc_cp.domain.day import Day
    from rmc_cp.domain.result import Result


class Output:
    """Made before the work starts, so that a path that cannot be written costs no time."""

    def __init__(self, out: Path | None, report: Path | None, *inputs: Path | None) -> None:
        from rmc_cp.io.files import ensure_writable

        self.to_stdout = str(out) == "-"
        self.out, self.report = None if self.to_stdout else out, report
        for path in filter(None, (self.out, report)):
            ensure_writable(path, *inputs)
        if self.out and report and self.out.resolve() == report.resolve():
            raise InputError(f"{report}: --out and --report name the same file")
        if self.out and self.out.suffix.lower() in (".xls", ".xlsm", ".ods", ".tsv"):
            raise InputError(f"{self.out}: that format is not written; use .json, .xlsx or .csv")

    def say(self, text: str) -> None:
        """The summary makes way for a result that is printed."""
        print(text, file=sys.stderr if self.to_stdout else sys.stdout)

    def write(self, content: str) -> None:
        from rmc_cp.io.files import write_atomically

        if self.to_stdout:
            sys.stdout.buffer.write(content.encode())
        elif self.out:
            write_atomically(self.out, content)

    def write_result(self, day: "Day", result: "Result") -> None:
        import rmc_cp
        from rmc_cp.io.plans import plan_json

        for note in result.notes:
            print(note, file=sys.stderr)
        if self.out and self.out.suffix.lower() == ".xlsx":
            rmc_cp.write_report(day, result, self.out)
        elif self.out:
            rmc_cp.write_plan(result, self.out)
        elif self.to_stdout:
            self.write(plan_json(result))
        if self.report:
            rmc_cp.write_report(day, result, self.report)
