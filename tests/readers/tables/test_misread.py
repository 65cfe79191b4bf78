"""Awkward files in `tests/inputs/misread/`. Their right outcomes, in EXPECTED.csv, are model-labelled."""

import csv
import re
import shlex

import pytest

from cqga_dist import InputError, read_instance, solve
from tests.helpers import INPUTS
from tests.oracles import dynamic_optimum

FOLDER = INPUTS / "misread"
CASES = {case["file"]: case for case in csv.DictReader((FOLDER / "EXPECTED.csv").read_text("utf-8").splitlines())}
CAUSES = {
    "two-tables.xlsx": "two tables",
    "formula-zero-cached.xlsx": "column Weld.*never calculated. Open the workbook and save it",
    "range-cells-column.csv": "column Weld holds ranges",
    "formulas-all-uncached.xlsx": "never calculated",
    "distributed-factories-line.txt": "line 2.*factories",
    "due-dates-one-a-line.txt": "layout is not known.*due dates",
    "speeds-then-flat-times.txt": "layout is not known.*speeds",
    "order-list-zh.csv": "no column holds processing times",
    "job-records.txt": "a record of several lines for each job",
}
# The best reading of these is wrong, and a doubt's option mends it.
SETTLED_BY = {"machine-named-weighing.csv": "Price label=machine", "machine-named-count.csv": "Count=machine"}
SUGGESTION = re.compile(r"--(?:no-)?(?:transpose|header)|--[a-z-]+ (?:'[^']*'|[\w#=:-]+(?:,[\w-]+)*)")


def figures(shop):
    if shop.terms.routes:
        return shop.jobs, shop.machines, solve(shop).makespan
    return shop.jobs, shop.machines, dynamic_optimum(shop.ticks.tolist()) / shop.ticks_per_unit


def right_figures(name):
    return int(CASES[name]["jobs"]), int(CASES[name]["machines"]), float(CASES[name]["optimum"])


def keywords(flags):
    options = {}
    for flag in flags:
        name, *values = shlex.split(flag.removeprefix("--"))
        if name == "column":
            options.setdefault(name, []).extend(values)
        else:
            options[name.removeprefix("no-").replace("-", "_")] = values[0] if values else not name.startswith("no-")
    return options


def complaints(path, **options):
    try:
        return read_instance(path, **options).doubts
    except InputError as error:
        return (str(error),)


def test_every_refusal_has_its_cause_listed():
    assert {name for name, case in CASES.items() if case["outcome"] == "refuse"} <= set(CAUSES)


@pytest.mark.parametrize(("name", "cause"), CAUSES.items())
def test_a_refusal_names_the_real_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        read_instance(FOLDER / name)


@pytest.mark.parametrize("name", sorted(CASES.keys() - CAUSES.keys() - SETTLED_BY.keys()))
def test_the_right_shop_is_read(name):
    shop = read_instance(FOLDER / name)
    assert figures(shop) == right_figures(name)
    assert CASES[name]["outcome"] == "read-or-ask" or not shop.doubts


@pytest.mark.parametrize(("name", "column"), SETTLED_BY.items())
def test_a_wrong_reading_is_doubted_and_its_option_mends_it(name, column):
    assert any(column in doubt for doubt in read_instance(FOLDER / name).doubts)
    assert figures(read_instance(FOLDER / name, column=column)) == right_figures(name)


@pytest.mark.parametrize("name", sorted(CASES))
def test_following_any_suggestion_ends_its_complaint(name):
    for complaint in complaints(FOLDER / name):
        for flag in SUGGESTION.findall(complaint):
            after = complaints(FOLDER / name, **keywords([flag]))
            assert complaint not in after, flag
            assert not any("unknown" in text or "there is no" in text for text in after), flag


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Job,Mix,Bake,Qty\nA,1,2,2.5\nB,3,4,1\n", 1),
        ("Job,Mix,Bake,Qty\nA,1,2,9000\nB,3,4,1\n", 1),
        ("Job;Mix;Bake\nA;1.200;950\nB;3.400;800\n", 2),
        ("Job,Mix,Bake,Oven\nA,1,2,?\nB,3,4,?\nC,5,6,?\n", 1),
        ("2 3\n9 8 7\n4 5 6\n7 8 9\n", 1),
        ("Job,Mix,Bake\nA,1,2\nB,3,4\n\nJob,Mix,Bake\nC,5,6\nD,7,8\n", 3),
        ("job,machine,time,qty\nA,x,1,2\nA,y,2,3\nB,x,1,1\nB,y,1,1\n", 1),
        ('{"first": [[1, 2], [3, 4], [5, 6]], "second": [[5, 6], [7, 8], [9, 1]]}', 1),
    ],
)
def test_each_way_out_of_a_refusal_gives_a_shop(text, options, tmp_path):
    path = tmp_path / "shop.txt"
    path.write_text(text)
    with pytest.raises(InputError) as refusal:
        read_instance(path)
    flags = SUGGESTION.findall(str(refusal.value))
    assert len(flags) == options
    for flag in flags:
        assert read_instance(path, **keywords([flag])).jobs >= 2
