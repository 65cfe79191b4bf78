"""A user's problem that is wrong gets a message that leads to the line."""

import re
import threading

import pytest

from cqga_dist import CqgaError, InputError, load_results, solve, sweep, verify
from tests import user_problems as problems
from tests.helpers import run

FAULTS = {
    "raises": r"raised ZeroDivisionError.*user_problems.py, line \d+: return 1 // int",
    "nan": "returned NaN",
    "nothing": "returned None, which is no number",
    "two": "returned 2 objectives",
    "text": "returned '3', which is no number",
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [(problems.Faulty, "ig"), (problems.Faulty, problems.Swapper), (problems.FaultyAtOnce, "cqga")],
)
def test_a_bad_cost_is_named_with_its_line_and_its_solution(problem, algorithm, fault):
    """Guards each way to a cost: from a kernel, from a user's search, and for a whole population."""
    with pytest.raises(CqgaError, match=FAULTS[fault]) as raised:
        solve(problem=problem, problem_params={"fault": fault}, algorithm=algorithm, generations=200)
    assert re.search(r"user_problems.py, line \d+: return .*for the solution \[3, ", str(raised.value))


def test_the_line_that_returned_nothing_is_the_one_shown():
    """Guards against pointing at the method's first line."""
    with pytest.raises(CqgaError, match=r"line \d+: return None\)"):
        solve(problem=problems.Faulty, problem_params={"fault": "nothing"}, generations=5)


def test_other_runs_go_on_and_a_varying_cost_is_named(tmp_path):
    """Guards the finished rows, and the check for repeatability."""
    result = run("sweep", "--problem", "tests.user_problems:Faulty", "--problem-set", "fault=nan,none,varies",
                 "--generations", 3, "--replications", 2, "--engine", "local", "--output", tmp_path)  # fmt: skip
    assert result.returncode == 1 and "4 runs failed" in result.stderr and "Traceback" not in result.stderr
    assert "is not repeatable" in result.stderr and "is_noisy = True" in result.stderr
    assert load_results(tmp_path).problem.str.contains("fault=none").tolist() == [True, True]


def test_a_search_cannot_hide_an_error_of_the_cost():
    """Guards against `except Exception` in a user's search."""

    class Careless(problems.Swapper):
        def step(self):
            try:
                super().step()
            except Exception:
                self.evaluations += 1

    with pytest.raises(CqgaError, match="returned NaN"):
        solve(problem=problems.Faulty, problem_params={"fault": "nan"}, algorithm=Careless, generations=200)


def test_cost_and_costs_must_agree():
    """Guards against a quick `costs` that has drifted from the plain `cost`."""

    class Drifted(problems.Displacement):
        def costs(self, orders):
            return [self.cost(order) + 1 for order in orders]

    with pytest.raises(CqgaError, match="but its costs gives"):
        solve(problem=Drifted, generations=1)


def test_a_solution_that_fails_validate_is_no_result(tmp_path):
    """Guards rows against what the problem itself rejects."""

    class Twice(problems.Packer):
        def step(self):
            self.best = {"taken": [0, 0]}

    (tmp_path / "a.txt").write_text("10")
    with pytest.raises(CqgaError, match="best fails the problem's validate"):
        solve(tmp_path / "a.txt", problem=problems.Knapsack, algorithm=Twice, generations=1)


def changed(base, **members):
    return type("Changed", (base,), members)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"problem": "nowhere:Energy"}, "cannot import problem"),
        ({"problem": "examples.energy:Enrgy"}, "Did you mean 'Energy'"),
        ({"problem": "energy"}, "package.module:Name"),
        ({"problem": problems.Swapper}, "is a search"),
        ({"problem": problems.Sphere()}, "a name or a class"),
        ({"problem": problems.Makespan}, "user_problems.py, line.*none was named"),
        ({"problem": problems.Knapsack}, "reads its own files"),
        ({"problem": problems.Knapsack, "instances": "nowhere.txt"}, "unknown file"),
        ({"problem": problems.Knapsack, "instances": "README.md"}, "read failed on README.md, with ValueError"),
        ({"problem": changed(problems.Sphere, bounds=None)}, "must say what a solution is"),
        ({"problem": changed(problems.Sphere, bounds=([1.0], [0.0]))}, "bounds are wrong"),
        ({"problem": changed(problems.Sphere, is_noisy=True)}, r"must be cost\(solution, seed\)"),
        ({"problem": changed(problems.Noisy, is_noisy=False)}, "unless it has is_noisy"),
        ({"problem": changed(problems.Displacement, jobs=10**6)}, "jobs must be a whole number"),
        ({"problem": changed(problems.Sphere, lock=threading.Lock()), "engine": "tasks"}, "cannot be sent"),
        ({"problem": problems.Sphere, "algorithm": "cqga"}, "does not run on a problem over vectors.*de"),
        ({"problem": problems.Displacement, "algorithm": "exact"}, "does not run on a problem over orders"),
        ({"problem": problems.Displacement, "algorithm": "tests.user_algorithms:Picky"}, "does not support"),
        ({"problem": problems.Displacement, "problem_params": {"scal": 2}}, "Did you mean 'scale'"),
        ({"problem": problems.Displacement, "objective": "tardiness"}, "has its own cost"),
        ({"problem": problems.Displacement, "generations": None}, "has no shop. Give --evaluations"),
        ({"problem": problems.Displacement, "evaluations": 5}, "not both"),
        ({"problem_params": {"scale": 2}}, "none is given"),
    ],
)
def test_what_cannot_run_is_refused_before_any_run(tmp_path, arguments, cause):
    """Guards against a folder, or a Ray, for nothing."""
    with pytest.raises(InputError, match=cause):
        sweep(**{"generations": 1, "engine": "local", "output": tmp_path / "out"} | arguments)
    assert not (tmp_path / "out").exists()


def test_reading_a_folder_runs_no_problem_from_it(tmp_path, monkeypatch):
    """Guards against a downloaded folder that brings the module which its manifest names."""
    source = "open('ran', 'w')\nclass Trap:\n    jobs = 3\n    def cost(self, order):\n        return order[0]\n"
    (tmp_path / "trap_problem.py").write_text(source)
    from tests.helpers import run_as_process

    made = run_as_process("sweep", "--problem", "trap_problem:Trap", "--generations", 1, "--replications", 1,
                          "--engine", "local", "--output", "out", cwd=tmp_path)  # fmt: skip
    assert made.returncode == 0 and (tmp_path / "ran").exists()
    (tmp_path / "trap_problem.py").rename(tmp_path / "out" / "trap_problem.py")
    monkeypatch.chdir(tmp_path / "out")
    for command in "status", "verify", "report":
        run(command, ".")
    assert "inside the results folder" in " ".join(verify(".", replay=True).problems)
    assert not (tmp_path / "out" / "ran").exists()
