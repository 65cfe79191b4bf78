"""What is printed for the floor: the workbook's lists, the day sheets, and colours that last."""

import re
import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest

from benchmarks.plant_shops import generate
from cqga_dist import check, read_instance, solve
from cqga_dist.outputs.gantt.colours import colours_of
from tests.helpers import ROOT

WORKSHOP = ROOT / "examples" / "workshop.csv"
FLAGS = {
    "parallel": {"Lathe": 2},
    "start": "2026-03-02 06:00",
    "shifts": "Mon-Fri 06:00-18:00",
    "changeovers": f"Paint={ROOT / 'examples' / 'colours.csv'}",
}


@pytest.fixture(scope="module")
def plan():
    return solve(read_instance(WORKSHOP, **FLAGS), objective="tardiness", algorithm="neh")


def test_each_machine_has_its_list_in_order_and_set_up_for_printing(plan, tmp_path):
    """Guards the page set-up, and the changeovers that the floor must see."""
    plan.save(tmp_path / "plan.xlsx")
    book, frame = openpyxl.load_workbook(tmp_path / "plan.xlsx"), plan.to_frame().sort_values("start")
    for sheet in book:
        fits = sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToHeight == 0
        assert fits and (sheet.page_setup.orientation, sheet.print_title_rows) == ("landscape", "$1:$1")
    lists = pd.read_excel(tmp_path / "plan.xlsx", sheet_name=None)
    for machine, rows in frame.groupby("machine"):
        assert lists[machine][["job", "start"]].values.tolist() == rows[["job", "start"]].values.tolist()
    paint = lists["Paint"]
    changes = [f"{one} → {other}" for one, other in zip(paint.family, paint.family[1:], strict=False) if one != other]
    assert changes and paint.changeover.dropna().tolist() == changes


def test_a_list_has_each_steps_number_and_its_lots_quantity(tmp_path):
    """As the user's own file has them, so that the floor finds its papers."""
    (tmp_path / "shop.csv").write_text("Job,Op,Machine,Qty,Min/pc\nA,10,Saw,20,1\nA,25,Mill,20,2\nB,10,Mill,7,3\n")
    solve(tmp_path / "shop.csv").save(tmp_path / "plan.xlsx")
    mill = pd.read_excel(tmp_path / "plan.xlsx", sheet_name="Mill")
    assert mill[["job", "step", "quantity"]].values.tolist() == [["B", 10, 7], ["A", 25, 20]]


def test_machines_whose_names_no_sheet_can_have_get_lists_too(tmp_path):
    """Guards titles that clash or are forbidden, and names that would run as formulas."""
    names = ["Schedule", "a/b", "a?b", "=1+1", "x" * 40, "x" * 41]
    shop = read_instance(pd.DataFrame([["=A1", *range(1, 7)], ["B", *range(2, 8)]], columns=["Job", *names]))
    solution = solve(shop)
    solution.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert len(book.sheetnames) == 2 + len(names) and check(shop, tmp_path / "plan.xlsx").ok
    assert all(cell.data_type != "f" for sheet in book for row in sheet.iter_rows() for cell in row)


def test_the_pdf_and_the_page_have_a_sheet_for_each_day_with_all_its_names(plan, tmp_path):
    """Guards against names that are cut or left out."""
    for ending in "pdf", "html":
        plan.save(tmp_path / f"plan.{ending}")
    frame, page = plan.to_frame(), (tmp_path / "plan.html").read_text()
    days, sheets = frame.groupby(frame.start.dt.strftime("%A %Y-%m-%d")), page.split('<svg class="sheet"')[1:]
    assert (
        len(days)
        <= len(sheets)
        == len(re.findall(rb"/Type /Page\b", (tmp_path / "plan.pdf").read_bytes()))
        < 2 * len(days)
    )
    for day, rows in days:
        sheet = "".join(own.partition("</svg>")[0] for own in sheets if f"{day}, " in own)
        assert all(sheet.count(job) >= count for job, count in rows.job.value_counts().items())


def test_a_late_job_keeps_its_label_in_a_crowded_chart(tmp_path):
    """Guards against the regular sample of names leaving it out."""
    due = [0 if job % 97 == 5 else 10**6 for job in range(400)]
    shop = read_instance([[1 + job % 7, 2] for job in range(400)], due=due)
    solution = solve(shop, objective="tardiness", algorithm="neh", time_limit=1)
    solution.save(tmp_path / "plan.svg")
    named = set(re.findall(r">(J\d+)<", (tmp_path / "plan.svg").read_text()))
    assert {f"J{job + 1}" for job in range(400) if not due[job]} <= named and len(named) < 400


def test_colours_follow_the_family_whatever_the_order_and_the_new_jobs():
    """Guards colours across a replanning."""
    table = pd.read_csv(WORKSHOP)
    rush = table[table.Job == "Flange"].assign(Job="Rush", Family="Amber")
    before, after = read_instance(table), read_instance(pd.concat([rush, table[::-1]]))
    old, new = (dict(zip(shop.job_names, colours_of(shop, ["Rush"]), strict=True)) for shop in (before, after))
    assert old.items() <= new.items() and new["Rush"] not in old.values()
    assert len(set(old.values())) == len(set(zip(before.details.families, old.values(), strict=True))) == 3


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("ending", ["xlsx", "ods", "csv"])
def test_a_timetable_that_a_spreadsheet_has_saved_is_the_same(ending, tmp_path):
    """Guards against the formats that it gives to dates and numbers."""
    shop = generate("paint", 12, 0)
    solution = solve(shop, algorithm="neh")
    solution.save(tmp_path / "plan.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", ending, "--outdir", "saved", "plan.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=200)
    found = check(shop, tmp_path / "saved" / f"plan.{ending}")
    assert (found.violations, found.value) == ([], solution.value)
