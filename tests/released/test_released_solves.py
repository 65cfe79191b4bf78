"""What `solve` returned at 4cb319b, which wrote `solves.json`: never edit that file."""

import json
from pathlib import Path

import pandas as pd
import pytest

from cqga_dist import read_instance, solve

HERE = Path(__file__).parent
PINS = json.loads((HERE / "solves.json").read_text())


def outcome(call):
    """`instance` is a name, a file of the checkout or times. `jobs` stands for the first rows of due-dates.csv."""
    arguments = dict(call)
    if jobs := arguments.pop("jobs", None):
        source = pd.read_csv(HERE / "due-dates.csv").head(jobs)
        source["Due"] = source["Due"] * jobs // 100
    else:
        source = arguments.pop("instance")
    found = solve(read_instance(source, **arguments.pop("reading", {})), **arguments)
    counts = {"bound": found.lower_bound, "generations": found.generations, "evaluations": found.evaluations}
    orders = found.front.sequences if found.front else [found.sequence]
    return counts | {"orders": [" ".join(map(str, order)) for order in orders]}


def case(pin):
    call = pin["call"]
    name = "-".join(str(value) for value in call.values() if not isinstance(value, dict | list))
    return pytest.param(pin, id=name, marks=pytest.mark.slow if "rule" in call else ())


@pytest.mark.parametrize("pin", list(map(case, PINS)))
def test_a_released_solve_keeps_its_bits(pin, monkeypatch):
    """Guards the proofs of every form, tie-breaks, fronts, later cycles of flow time and learnt successors."""
    monkeypatch.chdir(HERE.parent.parent)
    assert outcome(pin["call"]) == pin["outcome"]
