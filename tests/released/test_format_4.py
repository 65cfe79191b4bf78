"""Run ids and bits of what format 4 brought: never edit the expected values."""

import shutil
from pathlib import Path

import pytest

from benchmarks import network_shops
from cqga_dist import load_islands, load_results, read_instance, sweep, verify
from tests import user_problems as problems
from tests.helpers import ROOT


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (
            {"problem": problems.Noisy, "algorithm": "cqga+ig", "evaluations": 3000},
            ("aadbbc23984976132708", -0.476828126, 3000),
        ),
        ({"problem": problems.TwoWays, "algorithm": "cqga", "generations": 7}, ("ca048b019b5a7b7dc88c", 0.0, 1700)),
        (
            {"instances": "ta01js", "params": {"genes": "operations"}, "generations": 3},
            ("60d26f525e99d40a2d47", 1347.0, 2100),
        ),
    ],
)
def test_a_seeded_run_keeps_its_id_and_its_result(tmp_path, arguments, expected):
    """Guards the ids of users' problems and archipelagos, the seeds of noise, and lists of operations."""
    (row,) = load_results(sweep(**arguments, replications=1, engine="local", output=tmp_path)).itertuples()
    assert (row.run_id, round(row.value, 9), row.evaluations) == expected


def test_a_released_folder_opens_and_resumes(tmp_path):
    """It was written by the commit that released format 4. Guards its rows, its islands' table and its manifest."""
    folder = shutil.copytree(Path(__file__).with_name("format-4"), tmp_path / "released")
    found = verify(folder, replay=True)
    assert found.ok and found.rows == 2 and load_islands(folder).run_id.nunique() == 2
    arguments = {"algorithm": "cqga+ig", "evaluations": 3000, "replications": 2, "engine": "local"}
    assert sweep(problem=problems.Noisy, **arguments, output=folder, changed_code="keep").new_runs == 0


def test_a_seeded_run_on_a_network_keeps_its_id_and_its_result(tmp_path):
    """Guards the ids of shops with people and links, and the bits of their search."""
    flags = {"use": "needs,links,waits", "parallel": {"Fitter": 3}, "overtaking": True}
    shop = read_instance(ROOT / "benchmarks" / "plant_files" / "gearboxes-60.csv", **flags)
    arguments = {"objective": "tardiness", "rule": "buffered", "generations": 3, "reference_time_limit": 0}
    found = sweep([shop], algorithm="cqga-plus", **arguments, replications=1, engine="local", output=tmp_path)
    (row,) = load_results(found).itertuples()
    assert (row.run_id, row.value, row.evaluations) == ("88ca3457ece20fcd2e0b", 8265, 26319)


@pytest.mark.parametrize(
    ("params", "expected"),
    [
        ({}, ("9e6ff8da6d93c4de566e", 341662, [2, 7, 5, 9, 0, 4, 8, 6, 1, 3])),
        ({"beams": 0.2, "beam_warmth": 1.0}, ("8b3132ada9269c7f8d33", 450129, [1, 2, 0, 6, 7, 3, 4, 9, 8, 5])),
    ],
)
def test_a_seeded_run_with_operators_keeps_its_id_and_its_result(tmp_path, params, expected):
    """Guards the operators' beam search and its parameters, beside the better search that came later."""
    shop = network_shops.with_operators(network_shops.job_shop(10, 6, 1), 4)
    arguments = {"rule": "buffered", "params": params, "generations": 40, "reference_time_limit": 0}
    found = sweep([shop], algorithm="cqga-plus", **arguments, replications=1, engine="local", output=tmp_path)
    (row,) = load_results(found).itertuples()
    assert (row.run_id, row.evaluations, list(row.sequence)) == expected
