import csv
import dataclasses
import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cqga_dist import InputError, Instance, Problem, Variant, read_instance
from cqga_dist.algorithms.evaluators import evaluate
from cqga_dist.catalogue import taillard
from cqga_dist.catalogue.references import known_optimum
from cqga_dist.model.line_times import no_wait_times
from cqga_dist.readers.selection import select_instances
from tests.helpers import ROOT
from tests.oracles import EXAMPLE, shops, simulate


def test_worked_example():
    problem = Problem.from_times(np.array(EXAMPLE))
    assert (problem.makespan([0, 1, 2, 3]), problem.makespan([3, 2, 1, 0])) == (17, 18)


@given(shops(40, 5, st.integers(0, 30) | st.integers(0, 2**40)), st.data())
def test_every_makespan_equals_the_machine_simulation(times, data):
    order = data.draw(st.permutations(range(len(times))))
    problem, expected = Problem.from_times(np.array(times)), simulate(times, order)
    assert problem.makespan(order) == expected
    assert evaluate(problem.delays, np.array(order, np.uint16)) == expected
    assert no_wait_times(Instance("shop", problem.times), order)[1].max() == expected


@given(shops())
def test_timetable_has_no_wait_and_no_overlap(times):
    starts, ends = no_wait_times(Instance("shop", np.array(times)), range(len(times)))
    assert (ends - starts).tolist() == times
    assert (starts[:, 1:] == ends[:, :-1]).all()
    assert (starts[1:] >= ends[:-1]).all()
    assert starts[0, 0] == 0


def test_taillard_matches_its_checksums_and_exported_files():
    entries = list(csv.DictReader((ROOT / "cqga_dist/catalogue/taillard.csv").read_text().splitlines()))
    assert len(entries) == 120
    for entry in entries:
        instance = taillard.load(entry["instance"])
        text = " ".join(map(str, instance.ticks.ravel()))
        assert hashlib.sha256(text.encode()).hexdigest()[:16] == entry["sha256_prefix"]
        assert read_instance(ROOT / "instances" / f"{instance.name}.txt").digest == instance.digest


def test_a_taillard_name_on_other_times_has_no_optimum():
    assert known_optimum(Instance("ta001", np.array(EXAMPLE)), Variant()) is None


def test_names_ranges_and_sizes():
    names = [instance.name for instance in select_instances("Ta1,ta003-ta004,ta4,50x10")]
    assert names == ["ta001", "ta003", "ta004", *(f"ta0{number}" for number in range(41, 51))]


@pytest.mark.parametrize(
    ("text", "message"),
    [("tq001", "Did you mean 'ta001'"), ("ta121", "ta120"), ("ta9-ta2", "backwards"), ("50x11", "50x10"), ("", "no ")],
)
def test_unknown_instances(text, message):
    with pytest.raises(InputError, match=message):
        select_instances(text)


def test_two_shops_with_one_name_are_refused(tmp_path):
    (tmp_path / "a.csv").write_text("5,2,7\n")
    (tmp_path / "a.txt").write_text("5 2 8\n")
    with pytest.raises(InputError, match="named 'a'"):
        select_instances(tmp_path)


def test_a_copy_with_other_jobs_does_not_keep_the_old_ones_due_dates():
    shop = read_instance([[1], [2], [3]], due=[3, 2, 1])
    assert dataclasses.replace(shop, ticks=shop.ticks[:2], job_names=()).details.due is None
