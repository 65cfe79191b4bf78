"""Following a solve, cancelling it, and keeping its plan whatever goes wrong."""

import contextlib
import json
import os
import pty
import re
import subprocess
import threading
from pathlib import Path

import pytest

from benchmarks.plant_shops import generate
from cqga_dist import CqgaError, InputError, Status, check, read_instance, solve
from cqga_dist.algorithms.plants.proof import process
from cqga_dist.islands.solo import Solo
from tests.helpers import COMMAND, INPUTS, run

LATE = INPUTS / "faults" / "late.csv"


@pytest.fixture(scope="module")
def workshop():
    return generate("workshop", 30, 1)


def calls(workshop):
    old = solve(workshop, objective="tardiness", algorithm="neh")
    return {
        "line": ("ta051", {"rule": "blocking"}),
        "line front": ("ta051", {"objective": "makespan,flow-time"}),
        "plant": (workshop, {"objective": "tardiness"}),
        "job orders": (workshop, {"objective": "tardiness", "algorithm": "ig"}),
        "plant front": (workshop, {"objective": "tardiness,makespan"}),
        "replanning": (workshop, {"objective": "tardiness", "from_": old, "now": 300}),
    }


@pytest.mark.parametrize("kind", ["line", "line front", "plant", "job orders", "plant front", "replanning"])
def test_progress_brings_timetables_that_can_be_run_and_a_cancel_keeps_the_best(kind, workshop):
    """Guards every way through solve. Without the cancel, each would outlast the test's own time limit."""
    shop, arguments = calls(workshop)[kind]
    seen, cancel = [], threading.Event()

    def follow(progress):
        seen.append(progress)
        if len(seen) == 3:
            cancel.set()

    solution = solve(shop, **arguments, time_limit=3600, on_progress=follow, cancel=cancel)
    values = [progress.value for progress in seen]
    assert values == sorted(values, reverse=True) and values[-1] == solution.value and not solution.faults
    assert solution.status == (Status.TRADE_OFF if solution.front else Status.INTERRUPTED)
    for progress in seen:
        checked = check(shop, progress.timetable, objective=solution.variant.objective, rule=solution.rule)
        assert checked.ok and progress.lower_bound <= checked.value == progress.value


def test_a_cancel_before_the_start_gives_a_plan_all_the_same(workshop):
    """Guards a caller who has changed their mind at once."""
    (cancel := threading.Event()).set()
    for shop in "ta051", workshop:
        solution = solve(shop, cancel=cancel)
        assert solution.status == Status.INTERRUPTED and check(shop, solution).ok
    with pytest.raises(InputError, match="cancel must be"):
        solve("ta001", cancel=True)


def test_a_cancel_reaches_into_a_turn_of_cp_sat(monkeypatch):
    """Guards against waiting for a turn that has no end."""
    cancel, ask = threading.Event(), process.ask

    def endless(question, cpu_seconds):
        threading.Timer(0.2, cancel.set).start()
        return ask(question._replace(effort=1e6, limits=(2 * question.limits[0], None)), cpu_seconds)

    monkeypatch.setattr(process, "ask", endless)
    solution = solve(generate("workshop", 15, 1), objective="flow-time", time_limit=3600, cancel=cancel)
    assert solution.status == Status.INTERRUPTED and cancel.is_set()


def test_a_callback_that_raises_costs_no_plan():
    """Guards the result against the caller's own bug."""
    solution = solve("ta001", on_progress=lambda progress: 1 / 0)
    assert solution.optimal and "ZeroDivisionError" in solution.faults[0] and "Fault:" in str(solution)


def test_a_cp_sat_that_dies_leaves_the_search_s_plan(monkeypatch):
    """Guards the plan, and that a dead process is never taken for a proof."""
    process._end_idle()
    monkeypatch.setattr(process, "_PROGRAM", "import os; os.abort()")
    shop = generate("workshop", 6, 1)
    solution = solve(shop, objective="flow-time", time_limit=1)
    assert check(shop, solution).ok and not solution.optimal and "CP-SAT failed" in solution.faults[0]


@pytest.mark.parametrize(
    "arguments", [{}, {"from_": INPUTS / "faults" / "late-plan.csv", "now": 45}], ids=["solve", "replan"]
)
def test_a_bound_above_the_plan_is_dropped_and_the_plan_is_kept(arguments, monkeypatch):
    """Guards against losing a sound plan to a bug in a bound, and against calling it optimal."""
    monkeypatch.setattr("cqga_dist.model.bounds.lines.plant_bound", lambda *_: 10**6)
    solution = solve(LATE, **arguments, time_limit=0.2)
    assert solution.value <= 100 and (solution.lower_bound, solution.optimal) == (0, False)
    assert "above the plan's value" in solution.faults[0] and "not proven" in str(solution)


def test_a_search_that_breaks_down_gives_what_it_had(monkeypatch):
    """Guards our own searches' results. An error that comes before any order is still raised."""
    seen, evolve = [], Solo.evolve
    monkeypatch.setattr(Solo, "evolve", lambda self, rivals: [][0] if seen else evolve(self, rivals))
    solution = solve("ta051", algorithm="ig", time_limit=3600, on_progress=seen.append)
    assert solution.status == Status.FAILED and solution.value == seen[0].value and "IndexError" in solution.faults[0]
    with pytest.raises(CqgaError, match="IndexError"):
        solve("ta051", algorithm="ig", time_limit=3600)


def test_ties_that_cannot_be_broken_cost_no_plan(workshop, monkeypatch):
    """Guards the work that follows the search."""
    monkeypatch.setattr("cqga_dist.planning.search.plans.PlantTieBreak.anneal", lambda self: 1 / 0)
    solution = solve(workshop, objective="tardiness", algorithm="cqga-plus", generations=2)
    assert check(workshop, solution).ok and "Breaking ties failed" in solution.faults[0]


@pytest.mark.parametrize("with_schedule", [True, False])
def test_a_chart_that_cannot_be_written_leaves_the_timetable_on_disk(with_schedule, tmp_path, monkeypatch):
    """Guards the plan: it is in the file that was asked for, or else in one that the message names."""
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "plan.png").symlink_to(tmp_path / "gone" / "plan.png")
    result = run(
        "solve", LATE, "--json", "--gantt", "plan.png", *["--schedule", "plan.csv"] * with_schedule, cwd=tmp_path
    )
    assert result.returncode == 1 and "cannot write plan.png" in result.stderr
    saved = tmp_path / "plan.csv" if with_schedule else Path(re.search(r"is in (\S+),", result.stderr)[1])
    assert check(read_instance(LATE), saved).value == json.loads(result.stdout)["value"]


@pytest.mark.slow
def test_a_terminal_shows_the_best_value_so_far():
    """Guards the line that changes in place, which only a real terminal gets."""
    ours, theirs = pty.openpty()
    command = [COMMAND, "solve", "ta101", "--objective", "flow-time", "--time-limit", "1.5"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment) as solving:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):
            while part := os.read(ours, 4096):
                shown += part
        assert b"Flow time:" in solving.stdout.read()
    assert re.search(rb"Best so far: flow time \d+, bound \d+", shown)
