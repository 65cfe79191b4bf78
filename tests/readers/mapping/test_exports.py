"""The exports of planning systems, and the readings that were once wrong: by flags, mappings and remedies."""

import json
import shlex

import pandas as pd
import pytest

from cqga_dist import InputError, inspect_shop, read_instance, solve
from tests.helpers import INPUTS, ROOT, run

FOLDER = INPUTS / "exports"
FAULTS = INPUTS / "faults"
EXPORTS = list(pd.read_csv(FOLDER / "EXPECTED.csv", keep_default_na=False).itertuples())
each_export = pytest.mark.parametrize("export", EXPORTS, ids=lambda export: export.file)


def solved(*arguments, cwd=FOLDER):
    done = run("solve", *arguments, "--json", cwd=cwd)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@each_export
def test_an_export_is_read_right_or_a_remedy_makes_it_so(export):
    """None may be silently wrong, and each remedy must settle its doubt."""
    flags = shlex.split(export.flags)
    found = solved(export.file, *flags)
    assert export.outcome != "solve" or not found["doubts"]
    outcomes = [found]
    for doubt in found["doubt_details"]:
        for remedy in doubt["remedies"]:
            words = [word for key, value in remedy["options"].items() for word in (f"--{key}", value)]
            outcomes.append(solved(export.file, *flags, *words))
            assert doubt["text"] not in outcomes[-1]["doubts"]
    assert (export.jobs, export.value) in [(outcome["jobs"], outcome["value"]) for outcome in outcomes]


@each_export
def test_a_short_mapping_reads_an_export_beyond_doubt(export):
    """The mapping finds its further files by itself."""
    mapping = (FOLDER / export.file).with_suffix(".toml")
    found = solved(FOLDER / export.file, "--map", mapping, "--strict", cwd=ROOT)
    assert (found["jobs"], found["value"], found["doubts"]) == (export.jobs, export.value, [])
    assert len([line for line in mapping.read_text().splitlines() if line]) <= 15


@each_export
def test_a_saved_proposal_gives_the_shop_that_was_guessed(export, tmp_path):
    """Its doubts stay doubts."""
    flags = shlex.split(export.flags.replace("--rule buffered", ""))
    assert run("inspect", export.file, *flags, "--save-map", tmp_path / "map.toml", cwd=FOLDER).returncode == 0
    assert "follow = false" not in (tmp_path / "map.toml").read_text()
    guessed = solved(export.file, *flags)
    mapped = solved(export.file, "--map", tmp_path / "map.toml", *["--overtaking"] * ("--overtaking" in flags))
    assert (mapped["value"], len(mapped["doubts"])) == (guessed["value"], len(guessed["doubts"]))


@pytest.mark.parametrize("export", [export for export in EXPORTS if "--with" in export.flags], ids=lambda row: row.file)
def test_an_export_is_read_alike_from_the_sheets_of_a_workbook(export, tmp_path):
    """Here no flag says that a table must be used."""
    words = shlex.split(export.flags)
    with pd.ExcelWriter(tmp_path / "shop.xlsx") as book:
        for number, file in enumerate([export.file, *(word for word in words if word.endswith(".csv"))]):
            pd.read_csv(FOLDER / file).to_excel(book, sheet_name=f"Sheet{number}", index=False)
    found = solved(tmp_path / "shop.xlsx", *["--use", "setups"] * ("setups" in words))
    assert (found["jobs"], found["value"]) == (export.jobs, export.value)


@pytest.mark.parametrize("name", ["machine-shop", "sauces"])
def test_the_proposal_for_a_week_has_all_its_terms(name):
    """Guards the mapping of people, calendars, work under way and squares of changeovers."""
    week, options = ROOT / "examples" / f"{name}.xlsx", {"start": "2026-03-02 06:00", "use": "all"}
    mapping = inspect_shop(week, **options).mapping
    assert "follow" not in mapping and "unsure" not in mapping
    assert read_instance(week, map=mapping, start=options["start"]).digest == read_instance(week, **options).digest


@pytest.mark.parametrize(
    ("file", "options", "jobs", "machines", "value"),
    [
        ("two-stage.csv", {}, 4, 2, 105),
        ("fixed-time.csv", {"column": "Fixed time (min)=time"}, 2, 3, 530),
        ("pasted-line-end.xlsx", {}, 4, 2, 22),
    ],
)
def test_readings_that_were_silently_wrong(file, options, jobs, machines, value):
    """Times were taken for machines, a time for a piece was dropped, and an escape made a second machine."""
    shop = read_instance(FAULTS / file, strict=True, **options)
    assert (shop.jobs, shop.machines, solve(shop).value) == (jobs, machines, value)


def test_a_priority_can_run_either_way():
    """Only a weighted objective asks, and each answer puts another job first."""
    options = {"start": "2026-03-02 07:00"}
    assert not solve(read_instance(FAULTS / "priority.csv", **options), objective="tardiness").instance.doubts
    (doubt,) = solve(read_instance(FAULTS / "priority.csv", **options), objective="weighted-tardiness").instance.doubts
    shops = [
        read_instance(FAULTS / "priority.csv", **options, **remedy.options, strict=True) for remedy in doubt.remedies
    ]
    on_time = [
        [job.job for job in solve(shop, objective="weighted-tardiness").jobs() if job.lateness <= 0] for shop in shops
    ]
    assert on_time == [["Stock"], ["Urgent"]]


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("3 4 2;2 2;0 5 1 7;0 3 1 9;0 8 1 2", [[5, 5, 7, 7], [3, 3, 9, 9], [8, 8, 2, 2]]),
        ("2 3 2;1 2;0 5 1 7 2 6;0 3 1 -1 2 9", [[5, 7, 6], [3, 0, 9]]),
        ("A,5,7,3;B,3,9,4;Job,Saw,Weld,Paint", [[5, 7, 3], [3, 9, 4]]),
        ("5 7 3;3 9 4;8 2 6;4 4 5;4 3", [[5, 7, 3], [3, 9, 4], [8, 2, 6], [4, 4, 5]]),
        ("Job,Saw (mm:ss),Weld (mm:ss);A,1:30,2:00;B,0:15,3:00", [[1.5, 2], [0.25, 3]]),
        ("Job,Mix,Oven;Bun,10,20;Rye,10,10;Rye,15,20;Spelt,45,20", [[10, 20], [10, 10], [15, 20], [45, 20]]),
    ],
)
def test_indices_headers_and_clocks_are_no_times(text, times, tmp_path):
    """Guards hybrid flow shops with indices, a header beneath the numbers, and minutes with seconds."""
    (tmp_path / "shop.txt").write_text(text.replace(";", "\n"))
    assert read_instance(tmp_path / "shop.txt", strict=True).times.tolist() == times


def test_a_hybrid_flow_shop_without_its_counts_is_refused(tmp_path):
    """It was read as a line, with the indices as times."""
    (tmp_path / "shop.txt").write_text("3 4 2\n0 5 1 7\n0 3 1 9\n0 8 1 2\n")
    with pytest.raises(InputError, match="how many machines each stage has"):
        read_instance(tmp_path / "shop.txt")


def test_the_way_from_a_refusal_leads_to_a_plan(tmp_path):
    """It follows the message: inspect, change a few lines, solve."""
    (tmp_path / "odd.csv").write_text("Ref,Where,Zq\nA,Saw,12 or so\nA,Mill,7\nB,Mill,9\nB,Saw,3\n")
    refusal = run("solve", "odd.csv", cwd=tmp_path)
    assert refusal.returncode == 2
    command = refusal.stderr.partition("run cqga-dist ")[2].partition(", correct")[0]
    assert run(*shlex.split(command), cwd=tmp_path).returncode == 0
    assert "12 or so" in (tmp_path / "map.toml").read_text()
    (tmp_path / "map.toml").write_text(
        '[steps]\njob = "Ref"\nmachine = "Where"\ntime = "Zq"\nunless = { Zq = "12 or so" }\n'
    )
    done = run("solve", "odd.csv", "--map", "map.toml", cwd=tmp_path)
    assert "16, proven" in done.stdout and "Not planned: 1 row" in done.stderr


def test_a_role_that_the_mapping_gives_is_not_guessed_for_another_column():
    """Guards against a total that has "setup" in its heading being offered, or used, as the set-up."""
    source = {"source": FOLDER / "05-caps.csv", "map": FOLDER / "05-caps.toml"}
    shop = read_instance(**source)
    assert not shop.unused and shop.digest == read_instance(**source, use="setups").digest


def test_a_step_whose_time_is_not_available_is_left_out_with_a_doubt(tmp_path):
    """Guards against an unknown time that drops a step behind a folded note. A dash says that there is no work."""
    for cell, codes in ("n/a", ["step-without-time"]), ("-", []):
        (tmp_path / "a.csv").write_text(f"Job,Step,Machine,Time\nA,1,Saw,3\nA,2,Mill,{cell}\nB,1,Mill,2\nB,2,Saw,4\n")
        assert [doubt.code for doubt in read_instance(tmp_path / "a.csv").doubts] == codes
