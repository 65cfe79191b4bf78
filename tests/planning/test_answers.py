"""Small shops on which the product was once wrong. Their right outcomes are model-labelled."""

import datetime
import json
import os
import shlex

import matplotlib
import openpyxl
import pandas as pd
import pytest

from cqga_dist import InputError, Plant, check, plot_gantt, read_instance, solve, sweep
from cqga_dist.figures import font_families
from cqga_dist.files import write_text
from cqga_dist.outputs.printing.sheets import sheets_of
from tests.helpers import INPUTS, ROOT, run

FAULTS = INPUTS / "faults"
WEEK = (
    '--start "2026-03-02 06:00" --shifts "Mon-Fri 06:00-14:00" --pausable Saw,Lathe,Mill,Drill --parallel Lathe=2 '
    '--down "Lathe #2=2026-03-02 09:00..2026-03-02 11:00"'
)
DETOUR = {"use": "waits", "changeovers": FAULTS / "detour-co.csv"}


def answer(command, *more):
    result = run(*shlex.split(command), *more, "--json", cwd=FAULTS)
    assert result.returncode == 0, result.stdout + result.stderr
    return json.loads(result.stdout)


@pytest.mark.parametrize(("name", "hours"), [("fine-hours.csv", 31.526), ("rates.csv", 51.760)])
def test_fine_times_are_planned_proven_and_pass_the_check(name, hours, tmp_path):
    """Guards the proof that said 48.378 h, and the refusal of whole quantities and rates."""
    found = answer(f"solve {name} {WEEK}", "--schedule", tmp_path / "plan.xlsx")
    assert round(found["value"], 3) == hours and found["optimal"]
    assert answer(f"check {name} {WEEK}", tmp_path / "plan.xlsx")["value"] == found["value"]


def test_a_verdict_that_depends_on_the_unit_names_its_grid():
    """Guards against a bare "28 h, proven optimal", where 27:01 h passes the check."""
    table = pd.read_csv(FAULTS / "tick-h.csv")
    in_hours = solve(table, settings=FAULTS / "tick.toml")
    assert (in_hours.value, in_hours.grid) == (
        28,
        1,
    ) and in_hours.timetable.verdict == "proven optimal on a grid of 1 h"
    assert "in whole steps of 1 h" in answer("solve tick-h.csv --settings tick.toml")["notes"][-1]
    for heading in (heading for heading in list(table) if "(h)" in heading):
        table[heading.replace("(h)", "(min)")] = 60 * table.pop(heading)
    in_minutes = solve(table, settings=FAULTS / "tick.toml")
    assert (in_minutes.value, in_minutes.grid) == (1621, 1) and "in whole steps of 1 min" in str(in_minutes)
    assert answer("check tick-h.csv tick-better.csv --settings tick.toml")["value"] == pytest.approx(1621 / 60)
    assert solve(FAULTS / "late.csv").grid is None


def test_a_job_that_needs_another_between_its_visits_is_planned(tmp_path):
    """Guards against "it can never pass", which only a true impossibility may say."""
    shop = read_instance(FAULTS / "detour.csv", **DETOUR)
    solution = solve(shop)
    assert solution.value == 25 and solution.optimal and check(shop, solution).ok
    assert check(shop, FAULTS / "detour-plan.csv").value == 25
    with pytest.raises(InputError, match="only if another job runs between"):
        sweep([shop], replications=1, generations=1, engine="local", output=tmp_path)
    table = pd.read_csv(FAULTS / "detour.csv")
    with pytest.raises(InputError, match="can never pass"):
        solve(read_instance(table.replace({"Time (min)": {5: 16}}), **DETOUR))
    with pytest.raises(InputError, match="No order of the other jobs"):
        solve(read_instance(pd.concat([table, table[:2].assign(Job="C")]), **DETOUR))


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet", "json"])
@pytest.mark.parametrize(
    ("shop", "value"),
    [("twins-family.csv --changeovers twins-co.csv", 125), ("twins-weights.csv --objective weighted-flow-time", 938)],
)
def test_namesakes_keep_their_identity_through_every_format(shop, value, ending, tmp_path):
    """Guards `check` and replanning against swapping two buns."""
    plan = tmp_path / f"plan.{ending}"
    found = answer(f"solve {shop}", *(() if ending == "json" else ("--schedule", plan)))
    if ending == "json":
        plan.write_text(json.dumps(found))
    assert found["value"] == answer(f"check {shop}", plan)["value"] == value
    again = answer(f"solve {shop} --now 5 --from", plan)
    assert (again["value"], again["sequence"], again["changes"]["moved"]) == (value, found["sequence"], [])


def test_a_worse_plan_s_namesakes_are_not_swapped_for_the_better():
    """Guards against a check that flatters: the label decides, and not what would score best."""
    shop = read_instance(FAULTS / "twins-weights.csv")
    given = solve(shop, objective="weighted-flow-time").input_order_timetable
    assert check(shop, given, objective="weighted-flow-time").value == given.value == 1248


def test_namesakes_in_an_older_timetable_are_told_apart_with_a_note():
    """Guards timetables that were saved without the column."""
    shop = read_instance(FAULTS / "twins-family.csv", changeovers=FAULTS / "twins-co.csv")
    found = check(shop, solve(shop).to_frame().drop(columns="namesake"))
    assert found.ok and found.value == 125 and "does not say which is which" in found.notes[0]


def test_a_namesake_that_has_gone_is_dropped_and_listed():
    """Guards the refusal of this file, and that the right one goes when only the family tells."""
    found = answer("solve twins-dropped.csv --from twins-plan.csv --now 5")
    assert (found["value"], found["changes"]["dropped"], found["changes"]["moved"]) == (102, ["Bun"], [])
    table, changeovers = pd.read_csv(FAULTS / "twins-family.csv"), FAULTS / "twins-co.csv"
    old = solve(read_instance(table, changeovers=changeovers))
    for gone, start in (0, 0), (1, 80):
        new = solve(read_instance(table.drop(gone), changeovers=changeovers), from_=old, now=200)
        assert [job.start for job in new.jobs() if job.job == "Bun"] == [start] and new.changes.dropped == ["Bun"]


def test_check_does_not_overlook_a_namesake_too_many():
    """Guards against rows that are dropped in silence."""
    shop = read_instance(FAULTS / "twins-weights.csv")
    table = solve(shop).to_frame()
    extra = table[table.job == "Bun"][:3].assign(
        position=9, namesake="#3", start=lambda rows: rows.start + 500, end=lambda rows: rows.end + 500
    )
    assert sum("is one too many" in violation for violation in check(shop, pd.concat([table, extra])).violations) == 3


def test_a_step_that_began_late_keeps_its_number():
    """Guards against numbering steps by their times, and against a wait below 0."""
    solution = solve(FAULTS / "late.csv", from_=FAULTS / "late-plan.csv", now=45)
    rows = solution.to_frame().query("job == 'A'")
    assert rows[["step", "machine", "start"]].values.tolist() == [[1, "Saw", 40], [2, "Mill", 30], [3, "Paint", 70]]
    assert solution.to_frame().waiting.min() == 0 and solution.jobs()[0][2:4] == (30, 80)


def test_a_job_due_on_a_day_is_listed_with_that_day(tmp_path):
    """Guards the floor's list against "Wed 04 Mar 00:00" for 3 March."""
    solution = solve(read_instance(FAULTS / "due-days.csv", start="2026-03-02 07:00"), objective="tardiness")
    solution.save(tmp_path / "plan.xlsx")
    header, row = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Saw"].rows
    due = row[[cell.value for cell in header].index("job due")]
    assert (due.value, due.number_format) == (datetime.datetime(2026, 3, 3), "ddd dd mmm")
    solution.save(tmp_path / "plan.html")
    assert "<td>2026-03-03</td>" in (tmp_path / "plan.html").read_text()


def test_a_changeover_is_on_the_sheet_of_its_own_day():
    """Guards against work that is on no sheet, as its operation begins the next morning."""
    options = {
        "start": "2026-03-02 06:00",
        "shifts": "06:00-18:00",
        "changeovers": f"Paint={ROOT}/examples/colours.csv",
    }
    monday, tuesday = sheets_of(solve(read_instance(FAULTS / "overnight-changeover.csv", **options)).timetable)
    assert monday.texts[0].text == "Monday 2026-03-02, 06:00 to 18:00"
    assert "set-up for B" in [text.text for text in monday.texts] and "B" in [text.text for text in tuesday.texts]


@pytest.mark.parametrize("ending", ["pdf", "png"])
def test_names_in_any_script_are_drawn_and_long_ones_still_differ(ending, tmp_path, caplog):
    """Guards against boxes where a font is installed, and against two machines with one label."""
    solution = solve(read_instance(FAULTS / "chinese.csv", start="2026-03-02 06:00"))
    on_paper = [text.text for text in sheets_of(solution.timetable)[0].texts if text.anchor == "end"]
    in_the_picture = [label.get_text() for label in plot_gantt(solution).get_yticklabels()]
    for labels in on_paper, in_the_picture:
        assert sorted(label[-3:] for label in labels if "CNC" in label) == ["C22", "C42"]
    has_a_font = font_families("齿轮箱") != matplotlib.rcParams["font.family"]
    assert has_a_font or not os.environ.get("CI"), ".ci/run installs a Chinese font"
    solution.save(tmp_path / f"plan.{ending}")
    assert ("No installed font" in caplog.text) != has_a_font


def test_sheet_names_fit_excel_s_limit_in_its_own_units(tmp_path):
    """Guards against a workbook that Excel offers to repair."""
    plant = Plant()
    job = plant.add_job()
    for name in "🔥" * 20 + "a", "🔥" * 20 + "b", "x" + "𠮷" * 30:
        job.add_step(plant.add_machine(name), 1)
    solve(plant).save(tmp_path / "plan.xlsx")
    titles = openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames
    assert len(set(titles)) == 6 and max(len(title.encode("utf-16-le")) for title in titles) <= 62


def test_outputs_are_written_through_symbolic_links(tmp_path):
    """Guards a link to a shared file against being replaced by a private copy."""
    for name in "plant.toml", "plan.csv":
        (tmp_path / f"shared-{name}").write_text("old")
        (tmp_path / f"shared-{name}").chmod(0o640)
        (tmp_path / name).symlink_to(f"shared-{name}")
    answer("solve late.csv --seed 3 --save-settings", tmp_path / "plant.toml", "--schedule", tmp_path / "plan.csv")
    assert (tmp_path / "plant.toml").is_symlink() and "seed = 3" in (tmp_path / "shared-plant.toml").read_text()
    assert (tmp_path / "plan.csv").is_symlink() and (tmp_path / "shared-plan.csv").stat().st_mode & 0o777 == 0o640


def test_a_link_in_a_results_folder_is_not_followed(tmp_path):
    """Guards the user's files against a folder from elsewhere."""
    (tmp_path / "mine").write_text("mine")
    (tmp_path / "report.html").symlink_to("mine")
    write_text(tmp_path / "report.html", "report")
    assert (tmp_path / "mine").read_text() == "mine"


def test_now_may_be_a_time_of_day_where_the_plan_tells_its_day(tmp_path):
    """Guards TOML's own times, and that a plan of several days is asked for the date."""
    (settings := tmp_path / "plant.toml").write_text("start = 2026-03-02 09:00:00\nnow = 10:00:00\n")
    old = solve(read_instance(FAULTS / "late.csv", start="2026-03-02 09:00"))
    assert solve(FAULTS / "late.csv", from_=old, settings=settings).changes.now == datetime.datetime(2026, 3, 2, 10)
    long = read_instance([[2000]], unit="min", start="2026-03-02 09:00")
    with pytest.raises(InputError, match="give a date and a time"):
        solve(long, from_=solve(long), now=datetime.time(10))


def test_a_plant_past_the_limit_is_refused_with_its_true_size():
    """Guards against "1 jobs × 700 machines"."""
    rows = [(f"J{row % 400}", 1 + row // 400, f"M{row}", 5) for row in range(700)]
    with pytest.raises(InputError, match="400 jobs × 700 machines"):
        read_instance(pd.DataFrame(rows, columns=["Job", "Step", "Machine", "Time"]))
