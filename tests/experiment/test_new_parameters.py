"""An algorithm may gain a parameter without renaming its runs."""

from dataclasses import dataclass

import pytest

from cqga_dist import load_results, sweep, verify
from cqga_dist.algorithms import registry
from cqga_dist.algorithms.shared import parameters
from tests.helpers import SMALL

USERS = "examples.hill_climber:HillClimber"


def add_a_parameter(monkeypatch, algorithm):
    factory = registry.find(algorithm).factory

    @dataclass(frozen=True)
    class Parameters(factory.Parameters):
        added: int = 5

    monkeypatch.setattr(factory, "Parameters", Parameters)


@pytest.mark.parametrize("entry", registry._TABLE, ids=lambda entry: entry.path)
def test_the_first_parameters_exist(entry):
    found = registry.find(entry.name, form=entry.form)
    assert set(entry.first_parameters.split()) <= set(parameters.names(found.parameter_class))


@pytest.mark.parametrize("algorithm", ["cqga", "vns"])
def test_a_built_in_algorithm_keeps_its_ids_in_a_new_folder(tmp_path, monkeypatch, algorithm):
    before = load_results(sweep(**SMALL, algorithm=algorithm, output=tmp_path / "before"))
    add_a_parameter(monkeypatch, algorithm)
    after = load_results(sweep(**SMALL, algorithm=algorithm, output=tmp_path / "after"))
    assert after.run_id.tolist() == before.run_id.tolist()
    assert '"added": 5' in after.params[0]


@pytest.mark.parametrize("algorithm", ["vns", USERS])
def test_only_other_values_of_the_new_parameter_are_new_runs(tmp_path, monkeypatch, algorithm):
    sweep(**SMALL, algorithm=algorithm, output=tmp_path)
    add_a_parameter(monkeypatch, algorithm)
    assert "already done" in sweep(**SMALL, algorithm=algorithm, output=tmp_path, dry_run=True).plan
    assert sweep(**SMALL, algorithm=algorithm, output=tmp_path).new_runs == 0
    assert sweep(**SMALL, algorithm=algorithm, params={"added": [5, 6]}, output=tmp_path).new_runs == 4
    assert verify(tmp_path, replay=True).ok


def test_verify_reports_a_run_stored_under_two_ids(tmp_path, monkeypatch):
    sweep(**SMALL, algorithm=USERS, output=tmp_path)
    (tmp_path / "_manifest.json").unlink()
    add_a_parameter(monkeypatch, USERS)
    sweep(**SMALL, algorithm=USERS, output=tmp_path)
    problems = verify(tmp_path).problems
    assert len(problems) == 4
    assert all("stored twice" in problem for problem in problems)
