"""Doubts and violations as values, and the options that are declared once."""

import contextlib
import inspect
import json
import pickle

import pandas as pd
import pytest

from cqga_dist import Doubt, InputError, Instance, Violation, check, read_instance
from cqga_dist.readers.context.options import ARGUMENTS, declarations
from cqga_dist.readers.settings import KEYS
from tests.helpers import INPUTS, run

UNSURE = [
    "1 2 3\n4 5 6\n7 8 9\n3 1 2\n",
    "2 2\n1 2\n3 4\n",
    "Job,M2,M1,M3\nA,1,2,3\nB,4,5,6\n",
    "Job,Mix,Oven (x2)\nA,1,2\nB,4,5\n",
    "Job\tMix\tBake\nA\t1.200\t2.500\nB\t4.100\t5.000\n",
    "Job,Mix,Bake\nA,1,2\nB,3,4\nJob,Mix,Bake\nC,5,6\n",
    "[[1, 2, 3], [4, 5, 6]]",
    "Job,Step,Machine,Time,Quantity\nA,1,Saw,3,2\nA,2,Mill,4,2\nB,1,Mill,5,3\n",
]


def doubts_in(paths):
    for path in paths:
        with contextlib.suppress(InputError):
            yield from ((path, doubt) for doubt in read_instance(path).doubts)


def test_following_a_remedy_settles_its_doubt(tmp_path):
    """Guards the remedies as a button would use them: their options go straight into read_instance."""
    for number, text in enumerate(UNSURE):
        (tmp_path / f"{number}.txt").write_text(text)
    followed = set()
    for path, doubt in doubts_in([*tmp_path.iterdir(), *INPUTS.rglob("*.*")]):
        assert isinstance(doubt, Doubt) and doubt.code != "other" and doubt.place and doubt.remedies
        settled = 0
        for remedy in (remedy for remedy in doubt.remedies if remedy.options):
            # The other reading may be no shop at all.
            with contextlib.suppress(InputError):
                assert doubt not in read_instance(path, **remedy.options).doubts
                settled += 1
                followed.add(doubt.code)
        assert settled or not any(remedy.options for remedy in doubt.remedies), (path, doubt)
    assert len(followed) >= 8, followed


def test_a_doubt_knows_its_cell_and_is_still_its_sentence(tmp_path):
    """Guards programs that compare, pickle or dump doubts as texts."""
    (path := tmp_path / "shop.csv").write_text(
        "Job,Step,Machine,Time\nA,1,Lathe,3\nA,2,Mill,4\nB,1,Mill,5\nB,2,Lathe,1\nC,1,Lahte,2\n"
    )
    (doubt,) = pickle.loads(pickle.dumps(read_instance(path))).doubts
    assert (doubt.code, doubt.place.line, doubt.place.column) == ("spelling", 6, "Machine")
    assert json.loads(json.dumps(doubt)) == doubt and doubt.startswith("'Lahte' in line 6")
    assert json.loads(run("solve", path, "--json").stdout)["doubt_details"][0]["place"]["line"] == 6
    assert Instance("shop", [[1]], doubts=("mine",)).doubts[0].code == "other"


def test_a_violation_names_its_rule_and_its_operation():
    """Guards what a page needs to mark a bar."""
    rows = [("A", "Saw", 0), ("A", "Mill", 30), ("A", "Paint", 50), ("B", "Mill", 40)]
    found = check(INPUTS / "faults" / "late.csv", pd.DataFrame(rows, columns=["job", "machine", "start"]))
    assert all(isinstance(violation, Violation) and violation.remedies for violation in found.violations)
    missing, overlap = found.violations
    assert (missing.code, missing.place.job, missing.place.step) == ("missing", 1, 2)
    assert (overlap.code, overlap.place.job, overlap.place.step) == ("overlap", 1, 1)
    assert found.instance.machine_names[overlap.place.machine] == "Mill" and found.timetable.value is None


@pytest.mark.parametrize("command", ["solve", "check", "inspect", "read", "sweep"])
def test_each_reading_option_is_a_keyword_a_setting_and_a_flag(command):
    """Guards against an option that reaches only some of its users."""
    keywords = set(inspect.signature(read_instance).parameters) - {"source", "settings", *ARGUMENTS}
    assert keywords == {declaration.keyword for declaration in declarations()}
    help_text = run(command, "--help").stdout
    assert all(declaration.key in KEYS and f"--{declaration.key} " in help_text for declaration in declarations())
