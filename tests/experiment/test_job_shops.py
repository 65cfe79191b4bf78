"""Sweeps of job shops and hybrid flow shops: Taillard's, the user's own references, budgets and every engine."""

import json

import pytest

from benchmarks.classical_shops import generate
from cqga_dist import InputError, Variant, load_results, read_instance, solve, sweep, verify
from cqga_dist.catalogue.taillard_job_shops import catalogue
from cqga_dist.experiment.budget import Budget
from cqga_dist.model.bounds.lines import simple_bound
from cqga_dist.problems.shops import ShopCase
from tests.helpers import run

QUICK = {"algorithm": "neh", "replications": 1, "engine": "local"}
TWO_JOBS = "2 2\n0 3 1 2\n1 4 0 1\n"


def test_taillard_s_job_shops_are_his():
    """Guards the generator by the first job of ta01 as he prints it, and the seeds by their published bounds."""
    routes = read_instance("ta01js").terms.routes
    assert routes.times[:15].tolist() == [94, 66, 10, 53, 26, 15, 65, 82, 10, 27, 93, 92, 96, 70, 83]
    assert (routes.machines[:15] + 1).tolist() == [7, 13, 5, 8, 4, 3, 11, 12, 9, 15, 10, 14, 6, 1, 2]
    bounds = {name: simple_bound(read_instance(name), Variant(rule="buffered")) for name in catalogue()}
    assert len(bounds) == 80 and all(bounds[name] <= own.bound <= own.best for name, own in catalogue().items())
    assert (bounds["ta51js"], bounds["ta71js"]) == (2760, 5464)


def test_an_exported_job_shop_reads_back_and_keeps_its_reference(tmp_path):
    """Guards the range of names, OR-Library's layout, and scoring by content."""
    assert run("instances", "export", tmp_path / "shops", "--instances", "ta01js-ta02js").returncode == 0
    rows = load_results(sweep(tmp_path / "shops", output=tmp_path / "runs", **QUICK).folder)
    assert rows.reference.tolist() == [1231, 1244] and (rows.prd > 0).all()


def test_references_in_the_instance_folder_score_its_shops(tmp_path):
    """Guards against that file being planned as a shop, and against rows of one folder that disagree."""
    (shops := tmp_path / "shops").mkdir()
    (shops / "two.txt").write_text(TWO_JOBS)
    (best := shops / "best.csv").write_text("Instance;Best\ntwo.txt;4\nother;9\n")
    row = load_results(sweep(shops, references=best, output=tmp_path / "runs", **QUICK).folder).iloc[0]
    assert (row.reference, row.value, row.prd, row.reference_proven) == (4, 6, 50, False)
    best.write_text("instance,best\ntwo,5\n")
    with pytest.raises(InputError, match="scores two against another value"):
        sweep(shops, references=best, output=tmp_path / "runs", **QUICK)
    with pytest.raises(InputError, match="takes it as --references"):
        solve(best)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,value\ntwo,6\n", "headings with instance and best"),
        ("instance,best\ntwo,six\n", "'six'"),
        ("instance,best,bound\ntwo,6,7\n", "bound of 'two' is above"),
        ("instance,best\ntwo,6\nTwo,7\n", "occurs twice"),
        ("instance,best\nthree,6\n", "names none of the instances"),
    ],
)
def test_bad_references_are_refused_before_any_run(tmp_path, text, cause):
    """Guards the message for each fault."""
    (tmp_path / "two.txt").write_text(TWO_JOBS)
    (tmp_path / "best.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        sweep(tmp_path / "two.txt", references=tmp_path / "best.csv", output=tmp_path / "runs", **QUICK)
    assert not (tmp_path / "runs").exists()


@pytest.mark.slow
def test_a_budget_counts_a_hybrid_flow_shop_s_stages_and_timed_runs_replay(tmp_path):
    """Guards n·m ms, and the lifetime that a timed run measures, which its row must keep."""
    shops = [generate("hybrid", 30, 15, 0), generate("job-shop", 15, 15, 0)]
    assert Budget(nm=2).stop_rule(
        ShopCase(shops[0], Variant(rule="buffered")), None, proves=False
    ).cpu_seconds == pytest.approx(0.9)
    own = {"algorithm": "cqga-plus,exact", "pairs": 2, "budget_nm": 2, "reference_time_limit": 0, "output": tmp_path}
    rows = load_results(sweep(shops, **QUICK | own).folder)
    assert all(json.loads(own)["lifetime"] for own in rows.params[rows.algorithm == "cqga-plus"])
    assert verify(tmp_path, replay=True).ok
