"""`Delivery`: printing and writing what `solve` has found. No output that fails costs another, or the plan."""

import json
import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from cqga_dist.cli.output import notice
from cqga_dist.errors import CqgaError
from cqga_dist.outputs import export
from cqga_dist.planning.solutions.as_json import as_object
from cqga_dist.planning.solutions.solution import Solution


class Delivery:
    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._failures: list[str] = []

    def print(self, as_json: bool, with_operations: bool) -> None:
        solution = self._solution

        def show() -> None:
            print(json.dumps(as_object(solution, with_operations)) if as_json else solution, flush=True)

        self._attempt("print the result", show)
        if as_json and solution.changes:
            for sentence in (*solution.changes.notes, *solution.changes.broken):
                notice(f"  Note: {sentence}")

    def write(self, schedule: Path | None, gantt: Path | None, front: Path | None) -> None:
        """The timetable comes first, as a chart can take long. Each file replaces an older one only once it is whole.

        Raises:
            CqgaError: Some output failed. The timetable is then on disk all the same.
        """
        timetable = self._solution.timetable
        is_saved = schedule is not None and self._write(schedule, partial(export.write_schedule, timetable))
        if front:
            self._write(front, partial(export.write_front, self._solution))
        if gantt:
            self._write(gantt, partial(export.write_gantt, timetable))
        if self._failures and not is_saved:
            self._attempt("save the timetable elsewhere", self._rescue)
        if self._failures:
            raise CqgaError("\n".join(self._failures))

    def _write(self, path: Path, write: Callable[[Path], None]) -> bool:
        if is_written := self._attempt(f"write {path}", partial(write, path)):
            notice(f"Wrote {path}.")
        return is_written

    def _attempt(self, what: str, work: Callable[[], None]) -> bool:
        try:
            work()
        except CqgaError as error:
            self._failures.append(str(error))
        except (Exception, KeyboardInterrupt) as error:
            self._failures.append(f"cannot {what}: {str(error) or type(error).__name__}")
        else:
            return True
        return False

    def _rescue(self) -> None:
        descriptor, name = tempfile.mkstemp(".csv", "cqga-dist-plan-")
        os.close(descriptor)
        export.write_schedule(self._solution.timetable, Path(name))
        self._failures.append(f"The plan is not lost: its timetable is in {name}, which --from takes.")
