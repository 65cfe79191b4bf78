"""Shop scheduling, from the no-wait flow shop to whole plants: CQGA as an island model on Ray, and exact solvers.

The names in `__all__` are the public interface. They load on first use, which keeps the command line quick.
"""

import importlib
from typing import TYPE_CHECKING

from cqga_dist.errors import CqgaError, InputError
from cqga_dist.version import __version__

if TYPE_CHECKING:
    from cqga_dist.algorithms.shared.interface import Search
    from cqga_dist.analysis.calibration import calibrate
    from cqga_dist.analysis.charts import plot_convergence
    from cqga_dist.analysis.reporting import report
    from cqga_dist.experiment.recorder import Progress
    from cqga_dist.experiment.results import load_islands, load_results
    from cqga_dist.experiment.sweeping import SweepResult, sweep
    from cqga_dist.experiment.verifying import Verification, verify
    from cqga_dist.islands.spec import Status
    from cqga_dist.model.delays import Problem
    from cqga_dist.model.instance import Instance
    from cqga_dist.model.remarks import Doubt, Location, Remedy, Violation
    from cqga_dist.model.variant import Variant
    from cqga_dist.outputs.charts.front import plot_front
    from cqga_dist.outputs.charts.gantt import plot_gantt
    from cqga_dist.outputs.export import save_timetable
    from cqga_dist.outputs.page.chart import chart_data
    from cqga_dist.planning.checking import Check, check
    from cqga_dist.planning.learning import Learnt, learn
    from cqga_dist.planning.questions.comparing import Comparison, what_if
    from cqga_dist.planning.questions.explaining import Explanation, explain
    from cqga_dist.planning.questions.moving import mark, move
    from cqga_dist.planning.questions.quoting import Quote, quote
    from cqga_dist.planning.search.watch import SolveProgress
    from cqga_dist.planning.simulating import Simulation, simulate
    from cqga_dist.planning.solutions.answer import Answer
    from cqga_dist.planning.solutions.solution import Solution
    from cqga_dist.planning.solving import solve
    from cqga_dist.readers.in_python.plant import Job, Machine, Plant, Resource
    from cqga_dist.readers.inspecting import InspectedTable, Inspection, inspect_shop
    from cqga_dist.readers.selection import read_instance
    from cqga_dist.results.changes import Changes
    from cqga_dist.results.forecast import Forecast
    from cqga_dist.results.front import Front
    from cqga_dist.results.timetable import Timetable

_HOMES = {
    "Answer": "planning.solutions.answer",
    "Changes": "results.changes",
    "Check": "planning.checking",
    "Doubt": "model.remarks",
    "Forecast": "results.forecast",
    "Front": "results.front",
    "Instance": "model.instance",
    "Job": "readers.in_python.plant",
    "Learnt": "planning.learning",
    "Location": "model.remarks",
    "Machine": "readers.in_python.plant",
    "Plant": "readers.in_python.plant",
    "Problem": "model.delays",
    "Progress": "experiment.recorder",
    "Remedy": "model.remarks",
    "Resource": "readers.in_python.plant",
    "Search": "algorithms.shared.interface",
    "Simulation": "planning.simulating",
    "Solution": "planning.solutions.solution",
    "SolveProgress": "planning.search.watch",
    "Status": "islands.spec",
    "SweepResult": "experiment.sweeping",
    "Timetable": "results.timetable",
    "Variant": "model.variant",
    "Verification": "experiment.verifying",
    "Violation": "model.remarks",
    "calibrate": "analysis.calibration",
    "check": "planning.checking",
    "learn": "planning.learning",
    "load_islands": "experiment.results",
    "load_results": "experiment.results",
    "plot_convergence": "analysis.charts",
    "plot_front": "outputs.charts.front",
    "plot_gantt": "outputs.charts.gantt",
    "read_instance": "readers.selection",
    "inspect_shop": "readers.inspecting",
    "chart_data": "outputs.page.chart",
    "explain": "planning.questions.explaining",
    "Explanation": "planning.questions.explaining",
    "move": "planning.questions.moving",
    "mark": "planning.questions.moving",
    "what_if": "planning.questions.comparing",
    "Comparison": "planning.questions.comparing",
    "quote": "planning.questions.quoting",
    "Quote": "planning.questions.quoting",
    "Inspection": "readers.inspecting",
    "InspectedTable": "readers.inspecting",
    "report": "analysis.reporting",
    "save_timetable": "outputs.export",
    "simulate": "planning.simulating",
    "solve": "planning.solving",
    "sweep": "experiment.sweeping",
    "verify": "experiment.verifying",
}

__all__ = [
    "Answer",
    "Changes",
    "Check",
    "Comparison",
    "CqgaError",
    "Doubt",
    "Explanation",
    "Forecast",
    "Front",
    "InputError",
    "InspectedTable",
    "Inspection",
    "Instance",
    "Job",
    "Learnt",
    "Location",
    "Machine",
    "Plant",
    "Problem",
    "Progress",
    "Quote",
    "Remedy",
    "Resource",
    "Search",
    "Simulation",
    "Solution",
    "SolveProgress",
    "Status",
    "SweepResult",
    "Timetable",
    "Variant",
    "Verification",
    "Violation",
    "__version__",
    "calibrate",
    "chart_data",
    "check",
    "explain",
    "inspect_shop",
    "learn",
    "load_islands",
    "load_results",
    "mark",
    "move",
    "plot_convergence",
    "plot_front",
    "plot_gantt",
    "quote",
    "read_instance",
    "report",
    "save_timetable",
    "simulate",
    "solve",
    "sweep",
    "verify",
    "what_if",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
