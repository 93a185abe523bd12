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
        self.to_stdout = str(out) == "-"
        self.out, self.report = None if self.to_stdout else out, report
        self._inputs, self._flags = inputs, dict[Path, str]()
        for path, flag in ((self.out, "--out"), (report, "--report")):
            if path:
                self.claim(path, flag)
        if self.out and self.out.suffix.lower() in (".xls", ".xlsm", ".ods", ".tsv"):
            raise InputError(f"{self.out}: that format is not written; use .json, .xlsx or .csv")

    def claim(self, path: Path, flag: str) -> None:
        """Refuse a file that cannot be written, or that is an input or another output."""
        from rmc_cp.io.files import ensure_writable

        ensure_writable(path, *self._inputs)
        if (other := self._flags.setdefault(path.resolve(), flag)) != flag:
            raise InputError(f"{path}: {other} and {flag} name the same file")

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
