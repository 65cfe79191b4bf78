"""`check`, on every timetable that `solve` writes and on seeded faults, with the tests' own judge as the oracle."""

import json
import random
from datetime import timedelta
from types import SimpleNamespace

import pandas as pd
import pytest

from cqga_dist import InputError, check, read_instance, solve
from tests.helpers import INPUTS, ROOT, run, run_as_process
from tests.plants import judged, random_spec

HOUR = timedelta(hours=1)
KINDS = {
    "overlaps", "before its last step ends", "has waited", "starts before it may", "to set up", "is closed", "lasts",
    "of open time", "cannot use that machine", "overtakes",
}  # fmt: skip


def plans(count):
    """Without times of 0, whose order at one moment a timetable does not show."""
    for seed in range(count):
        spec = random_spec(seed, jobs=4, operations=12)
        if all(time for job in spec.jobs for step in job.steps for time in step.times.values()):
            try:
                yield spec, solve(spec.shop(), rule=spec.rule, algorithm="neh")
            except InputError:
                continue


def can_be_run(spec, shop, frame):
    rows = list(frame.sort_values("start", kind="stable").itertuples())
    in_turn = all(list(own.step) == sorted(own.step) for _, own in frame.sort_values("start").groupby("job"))
    plan = [(int(row.job[1:]), shop.machine_names.index(row.machine)) for row in rows]
    try:
        judged(spec, SimpleNamespace(instance=shop, schedule=lambda: rows, plan=plan))
    except (AssertionError, KeyError):
        return False
    return in_turn


def with_a_fault(frame, draw, machines):
    frame, at = frame.copy(), draw.choice(list(frame.index))
    job, shift = frame.job == frame.job[at], draw.choice([-9, -3, -1, 1, 2, 5, 30]) * HOUR
    match draw.choice(["operation", "job", "rest", "length", "machine"]):
        case "operation":
            frame.loc[at, ["start", "end"]] += shift
        case "job":
            frame.loc[job, ["start", "end"]] += shift
        case "rest":
            frame.loc[job & (frame.step >= frame.step[at]), ["start", "end"]] += abs(shift)
        case "length":
            frame.loc[at, "end"] += HOUR
        case "machine":
            frame.loc[at, "machine"] = draw.choice(machines)
    return frame


@pytest.mark.slow
def test_single_faults_of_every_kind_are_found_and_harmless_changes_pass():
    """Guards each rule of the checker, and the way from a table's rows to it."""
    seen, harmless = set(), 0
    for seed, (spec, solution) in enumerate(plans(70)):
        shop, draw, frame = solution.instance, random.Random(seed), solution.to_frame()
        if "step" not in frame:
            frame["step"] = frame.groupby("job").cumcount() + 1
        assert check(shop, frame, rule=spec.rule).value == solution.value
        for _ in range(12):
            changed = with_a_fault(frame, draw, shop.machine_names)
            found = check(shop, changed, rule=spec.rule)
            assert found.ok == (changed.start.min() >= shop.details.start and can_be_run(spec, shop, changed))
            seen |= {kind for kind in KINDS for text in found.violations if kind in text}
            harmless += found.ok
    assert seen == KINDS and harmless > 20


def test_a_missing_row_and_a_row_too_many_are_faults():
    """Guards against a value for a timetable that leaves work out."""
    spec, solution = next(plans(9))
    frame = solution.to_frame()
    lacking = check(solution.instance, frame.iloc[1:], rule=spec.rule)
    assert lacking.value is None and "the plan lacks step" in lacking.violations[0]
    assert "one too many" in check(solution.instance, pd.concat([frame, frame.tail(1)]), rule=spec.rule).violations[0]


@pytest.mark.parametrize(
    ("rule", "fault"), [("blocking", "blocked by"), ("no-idle", "has stood"), ("no-wait", "waited")]
)
def test_each_rule_of_a_line_is_held_against_a_buffered_timetable(rule, fault):
    """Guards the rules that only lines have."""
    rows = [("1", "M1", 0), ("1", "M2", 1), ("2", "M1", 1), ("2", "M2", 6), ("3", "M1", 2), ("3", "M2", 12)]
    shop, frame = read_instance([[1, 5], [1, 1], [1, 1]]), pd.DataFrame(rows, columns=["job", "machine", "start"])
    frame["job"] = [shop.job_names[int(own) - 1] for own in frame.job]
    assert check(shop, frame, rule="buffered").value == 13
    assert fault in " ".join(check(shop, frame, rule=rule).violations)


SHOPS = {
    "plant": (ROOT / "examples/workshop.csv", {"parallel": {"Lathe": 2}, "start": "2026-03-02 06:00", "use": "waits",
                                               "shifts": "Mon-Fri 06:00-18:00", "pausable": "Mill"}, "buffered"),
    "repeats": (ROOT / "instances/bakery.csv", {}, "blocking"),
    "names": (INPUTS / "hostile-names.csv", {}, "no-wait"),
    "thirds": ([[1 / 3, 0.25], [2 / 3, 1e-5], [0, 1.5]], {"start": "2026-03-02 06:00", "unit": "min"}, "no-idle"),
    "namesakes": (pd.DataFrame({"Job": ["007", "a", "a"], "Cut": [3, 1, 4], "Sew": [2, 7, 1]}), {}, "buffered"),
}  # fmt: skip


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("name", SHOPS)
def test_every_timetable_that_solve_writes_passes_and_is_replanned_without_a_move(name, ending, tmp_path):
    """Guards names, clocks and fractions on their way out and back."""
    source, reading, rule = SHOPS[name]
    shop, path = read_instance(source, **reading), tmp_path / f"plan.{ending}"
    solution = solve(shop, rule=rule, algorithm="neh")
    solution.save(path)
    found = check(shop, path, rule=rule)
    assert (found.violations, found.value) == ([], solution.value)
    over = solve(shop, rule=rule, algorithm="neh", from_=path, now=solution.makespan + 1)
    assert not over.changes.moved and over.schedule() == solution.schedule()


def test_the_command_exits_with_1_and_draws_the_conflict(tmp_path):
    """Guards the exit codes, the page, and that nothing is compiled."""
    (shop := tmp_path / "shop.csv").write_text("Job,Cut,Sew\n<b>A,3,2\nB,1,7\n")
    rows = "Order;Machine;Start\n<b>A;Cut;0\n<b>A;Sew;3\nB;Cut;{}\nB;Sew;5\n"
    (plan := tmp_path / "plan.csv").write_text(rows.format(2))
    flags, cache = ["--rule", "buffered", "--gantt", tmp_path / "plan.html"], tmp_path / "cache"
    broken = run_as_process("check", shop, plan, *flags, NUMBA_CACHE_DIR=str(cache))
    assert broken.returncode == 1 and "B on Cut, from 2 to 3, overlaps <b>A" in broken.stdout
    page = (tmp_path / "plan.html").read_text()
    assert "overlaps &lt;b&gt;A" in page and "<b>A" not in page and not cache.exists()
    plan.write_text(rows.format(3))
    passed = run("check", shop, plan, "--rule", "buffered", "--json")
    assert passed.returncode == 0 and json.loads(passed.stdout)["value"] == 12
    plan.write_text(rows.format(3) + "C;Cut;9\n")
    refused = run("check", shop, plan)
    assert refused.returncode == 2 and "line 6: the shop has no job 'C'" in refused.stderr
