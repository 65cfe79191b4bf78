"""What `solve` says and writes for a plant, and when it stops."""

import json
import shlex

import openpyxl
import pandas as pd
import psutil
import pytest

from benchmarks.plant_shops import generate
from cqga_dist import CqgaError, Plant, Status, read_instance, solve
from cqga_dist.algorithms.plants import problem
from cqga_dist.outputs.export import write_gantt, write_schedule
from cqga_dist.outputs.gantt.bars import bars_of
from cqga_dist.planning.solutions.as_json import as_object
from cqga_dist.results.wording import title
from tests.helpers import ROOT, run, started, wait_until

FLAGS = '--parallel Lathe=2 --use waits --start "2026-03-02 06:00" --shifts "Mon-Fri 06:00-18:00" --pausable Lathe,Mill'


@pytest.fixture(scope="module")
def overnight():
    """One machine: a set-up and a job fill the first day but an hour, and the other job pauses overnight."""
    plant = Plant("=night", unit="h", start="2026-03-02 06:00", shifts="06:00-14:00")
    oven, spare = plant.add_machine("=Oven", pausable=True), plant.add_machine("Spare")
    plant.add_job("=1+1", due=7).add_step(oven, 5, setup=2)
    plant.add_job("B", due=8).add_step({oven: 3, spare: 9})
    return solve(plant, objective="tardiness")


def test_json_lists_every_operation(tmp_path):
    """Guards the interface that other programs read."""
    done = run("solve", ROOT / "examples" / "workshop.csv", *shlex.split(FLAGS), "--json")
    found = json.loads(done.stdout)
    operations = pd.DataFrame(found["operations"])
    assert (found["rule"], found["machines"], len(operations), found["optimal"]) == ("buffered", 7, 37, True)
    assert list(operations) == ["job", "step", "machine", "start", "end"] and operations.end.max() == found["makespan"]
    assert operations.groupby("job").start.min()[found["sequence"]].is_monotonic_increasing
    assert found["bottleneck"] == "Mill" == max(found["busy"], key=found["busy"].get)


def test_the_summary_and_the_workbook_give_busy_shares_and_the_bottleneck(overnight, tmp_path):
    """Guards shares of open time, which are not shares of clock time: 10 hours of 10, in a plan of 26."""
    assert overnight.makespan == 26 and "=Oven 100%, Spare 0%" in str(overnight)
    assert "Bottleneck: =Oven, busy for 100%" in str(overnight) and "Rule:" in str(overnight)
    write_schedule(overnight.timetable, tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Machines"]
    assert [cell.value for cell in sheet[2]] == ["=Oven", 2, 8, 2, 10, 1, "bottleneck"]
    assert sheet["A2"].data_type == "s" and sheet["F2"].number_format == "0%"
    assert overnight.to_frame()[["setup", "paused"]].to_numpy().tolist() == [[2, 0], [0, 16]]


def test_the_chart_has_closed_hours_pauses_and_late_jobs(overnight, tmp_path):
    """Guards what a plant adds to both the picture and the page."""
    bars = bars_of(overnight.timetable)
    assert (
        bars.closed[0].tolist() == [[8, 24]] and bars.paused.tolist() == [0, 16] and bars.late.tolist() == [False, True]
    )
    for name in "plan.svg", "plan.html":
        write_gantt(overnight.timetable, tmp_path / name)
        assert all(f"{word}<" in (tmp_path / name).read_text() for word in ("closed", "paused"))


def test_identical_jobs_start_in_the_order_of_their_numbers():
    """Guards the renumbering of a finished plan."""
    table = pd.DataFrame({"Job": ["Rye", "Bun"], "Quantity": [4, 3], "Mix": [3, 5], "Bake": [9, 4]})
    order = solve(read_instance(table, parallel="Bake=2"), algorithm="cqga-plus", generations=5).order
    assert [name for name in order if "Rye" in name] == ["Rye #1", "Rye #2", "Rye #3", "Rye #4"]


def test_a_plan_that_cannot_be_run_never_leaves(monkeypatch):
    """Guards the checker's place at the end of `solve`."""
    decode = problem.PlantProblem.plan_of
    monkeypatch.setattr(
        problem.PlantProblem, "plan_of", lambda *given: (plan := decode(*given))._replace(starts=0 * plan.starts)
    )
    with pytest.raises(CqgaError, match="cannot be run"):
        solve(generate("steel", 5, 0), algorithm="neh")


def test_without_a_time_limit_a_stalled_search_ends_and_says_so(monkeypatch):
    """Guards the early end."""
    monkeypatch.setattr("cqga_dist.planning.search.running._PATIENCE", 0.0)
    shop, arguments = generate("workshop", 13, 1), {"objective": "flow-time", "params": {"proof": "off"}}
    stalled, limited = (solve(shop, **arguments, time_limit=limit) for limit in (None, 0.2))
    assert (stalled.status, limited.status) == (Status.STALLED, Status.TIME_LIMIT)
    assert "long stopped improving" in str(stalled)


def test_a_bound_that_says_nothing_is_not_called_a_gap():
    """Guards the terminal, the chart's title and the JSON."""
    solution = solve(generate("paint", 60, 4), objective="tardiness", algorithm="cqga-plus", generations=0)
    assert solution.value > 2 * solution.lower_bound and as_object(solution, True)["gap"] is None
    assert not any(
        word in f"{solution} {solution!r} {title(solution.timetable)}" for word in ("gap", "above the", "lower bound")
    )


@pytest.mark.slow
def test_cp_sat_s_process_ends_with_a_killed_solve(tmp_path):
    """Guards against a solver that goes on burning a core."""
    rows = [
        (f"J{job}", step, f"M{(job * 7 + step * 3) % 8}", 1 + (job * 37 + step * 53) % 97)
        for job in range(10)
        for step in range(8)
    ]
    pd.DataFrame(rows, columns=["Job", "Step", "Machine", "Time"]).to_csv(tmp_path / "shop.csv", index=False)
    with started("solve", tmp_path / "shop.csv", "--objective", "flow-time") as process:
        (child,) = wait_until(
            lambda: [own for own in psutil.Process(process.pid).children() if "serve()" in " ".join(own.cmdline())]
        )
        wait_until(lambda: sum(child.cpu_times()[:2]) > 1.5)
    wait_until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE, 20)
