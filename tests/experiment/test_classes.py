"""An algorithm that is given as a class."""

import subprocess
import sys

import pytest

from cqga_dist import InputError, load_results, solve, sweep
from examples.hill_climber import HillClimber
from tests.helpers import SMALL, rows

SCRIPT = """
import sys, cqga_dist

STRIDE = 3

class Rotator:
    def __init__(self, problem, parameters, seed):
        self.best, self.evaluations = list(range(problem.jobs)), 0

    def step(self):
        self.evaluations += STRIDE

cqga_dist.sweep("ta001", algorithm=Rotator, replications=2, generations=4, cpus=1, output=sys.argv[1])
"""


def test_a_class_and_its_name_give_the_same_rows(tmp_path):
    """Guards the run ids, so that either way resumes the other."""
    sweep(**SMALL, algorithm=[HillClimber, "neh"], output=tmp_path / "class")
    sweep(**SMALL, algorithm="examples.hill_climber:HillClimber,neh", output=tmp_path / "name")
    assert rows(tmp_path / "class") == rows(tmp_path / "name")


def test_a_class_that_is_defined_again_runs_as_it_now_is():
    """Guards a notebook's second try against the first one's code, and its variables against being copied."""
    for stride in 1, 5:
        seen = []

        class Counter(HillClimber):
            def step(self, stride=stride, seen=seen):
                seen.append(stride)

        solve("ta001", algorithm=Counter, generations=2)
        assert seen == [stride, stride]


@pytest.mark.slow
def test_a_script_s_own_class_reaches_ray_s_workers(tmp_path):
    """Guards a class that no worker could import."""
    subprocess.run([sys.executable, "-c", SCRIPT, tmp_path], check=True)
    found = load_results(tmp_path)
    assert (set(found.algorithm), found.evaluations.tolist()) == ({"__main__:Rotator"}, [12, 12])


@pytest.mark.parametrize(("given", "cause"), [(object(), "a name or a class"), (dict, "no method step")])
def test_what_is_no_algorithm_is_refused(given, cause, tmp_path):
    """Guards against a bare TypeError."""
    with pytest.raises(InputError, match=cause):
        sweep(**SMALL, algorithm=given, output=tmp_path)
