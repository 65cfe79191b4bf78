"""Printing what `solve` found for a user's own problem."""

import dataclasses
import json
import textwrap
from collections.abc import Sequence

from cqga_dist.cli.output import print_table
from cqga_dist.planning.solutions.answer import Answer
from cqga_dist.text import counted, printable

_MOST_POINTS = 12


def print_answer(answer: Answer, job_names: Sequence[str], as_json: bool) -> None:
    if as_json:
        # JSON has no infinity, so the cost of an infeasible solution becomes null.
        text = json.dumps(dataclasses.asdict(answer) | {"optimal": answer.optimal}, default=str)
        print(json.dumps(json.loads(text, parse_constant=lambda _: None)))
        return
    value = f"{answer.value:.10g}" + (", the first objective" if answer.front else "")
    if answer.value_error is None:
        value += ", on the search's own seeds, which flatter it"
    elif answer.value_error:
        value += f" ± {answer.value_error:.3g} (the mean over fresh seeds, and its standard error)"
    has_names = answer.sequence is not None and len(answer.sequence) == len(job_names)
    work = f"{counted(answer.evaluations, 'evaluation')} in {counted(answer.generations, 'generation')}"
    lines = {
        "Problem": answer.problem,
        "Order" if has_names else "Solution": (
            ", ".join(job_names[job] for job in answer.solution) if has_names else str(answer.solution)
        ),
        "Cost": f"{value}, not proven optimal",
        "Search": f"{answer.algorithm}, {work}, {answer.seconds:.1f} s"
        + (", interrupted" if answer.stop_reason == "interrupted" else ""),
    }
    for label, text in lines.items():
        print(textwrap.fill(printable(text), 100, initial_indent=f"{label + ':':11}", subsequent_indent=" " * 11))
    if points := answer.front:
        shown = [*points[: -1 : -(-len(points) // _MOST_POINTS)], points[-1]]
        print(f"\nThe front has {counted(len(points), 'point')}. --json gives them all, with their solutions.")
        header = [f"objective {number}" for number in range(1, len(points[0]) + 1)]
        print_table(header, [[f"{value:.6g}" for value in point] for point in shown], text_columns=0)
