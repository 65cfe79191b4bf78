"""Writing the template workbook: an example line to overwrite, the sheets for a plant, and a sheet of help."""

from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from cqga_dist.files import named_output
from cqga_dist.options import Option
from cqga_dist.outputs.workbooks.plant_sheets import HEADING, REMARK, add_examples
from cqga_dist.outputs.workbooks.timetable import font_of
from cqga_dist.readers.files import marks
from cqga_dist.readers.formats.template import ROLES

_COLUMNS: list[tuple[str, str, list[Any]]] = [
    ("job", "Job", marks.EXAMPLE_JOBS),
    ("quantity", "Quantity", [2, 2, 1, 1, 1]),
    ("machine", "Mix (min)", [15, 12, 10, 25, 8]),
    ("machine", "Proof (min)", [55, 40, 35, 50, 30]),
    ("machine", "Bake (min)", [45, 22, 55, 28, 20]),
    ("machine", "Pack (min)", [6, 10, 5, 12, 15]),
    ("due", "Due", [240, 150, 420, 300, 360]),
    ("weight", "Weight", []),
    ("release", "Release", []),
    ("family", "Family", []),
    ("setup", "Bake setup", []),
]
_HELP = [
    ("How to fill it in", ""),
    ("Row 1", "Keep it: it tells cqga-dist to read the sheet by its layout."),
    ("Row 2", "Each column's role, from the list below. A column without a role is a machine."),
    ("Row 3", "Your headings. A machine's may end in its unit: (s), (min) or (h), the same for all."),
    ("Row 4 on", "One job in each row, in place of the examples. Every row here is a job, so add no totals."),
    ("", ""),
    ("Roles", ""),
    ("job", "The job's name."),
    ("quantity", "How many times the job is made. Empty means once, and 0 leaves it out."),
    ("machine", "The job's time there. Jobs pass the machines from left to right. Write 0 or - for no work."),
    ("unlimited", "A machine that holds any number of jobs at once, such as a cooling rack."),
    (
        "due",
        f"When the job should end: the time from the start, or a date if you give {Option.START}. Empty means never.",
    ),
    ("weight", "How much the job counts in a weighted objective. Empty means 1."),
    ("release", "When the job can start at the earliest, written like a due date. Empty means at once."),
    ("family", "The job's kind, if your changeovers go by kind."),
    ("setup", "Time that a machine needs before the job. Head it 'Bake setup', or 'Setup' for every machine."),
    ("ignore", "Anything else that you keep here, such as notes or prices."),
    ("", ""),
    ("Changeovers", ""),
    ("Row 2", "The machines that need them, one in each cell. None means every machine."),
    ("Row 3 on", "Jobs or families along the top and down the side, and the time from the row's to the column's."),
    ("Other machines", "Copy the sheet for another table. A sheet without times is not used."),
    ("", ""),
    ("A plant", ""),
    ("Operations", "If jobs have routes of their own, fill in this sheet in place of Shop. Leave Shop as it is."),
    ("Its roles", "As above, and: step, time, wait (the longest after the step), piece-time or rate with a quantity."),
    (
        "needs",
        "The people and tools that a step holds: Ada, 2*Fitter + Jig, or Ada | Bo. setup-needs is for its set-up.",
    ),
    ("after", "The jobs that must have ended before the step starts: Shaft + Housing, or Shaft/20 for one step."),
    ("min-wait", "The least time from the step's end to the next step's start, as for cooling."),
    ("transfer", "The next step can start once so many pieces are done. Without a quantity, write a share: 25%."),
    ("size, earliest-end", "The room that the step takes in a load, and when the job may end at the earliest."),
    ("Machines", "How many there are of each, whether they are unlimited or can pause, a load's capacity, and speed."),
    ("Under way", "Each job's current step and, if you know them, its machine and the pieces done or the time left."),
    ("Shifts, Downtime", "When machines are open, and when they are closed. These and Machines serve Shop too."),
    ("Settings", "Start, Rule and Overtaking, so that you need not give their flags."),
    ("Examples", "A row that starts with e.g. is not read. Write your own below it, or over it."),
    ("", ""),
    ("Then", ""),
    ("Check", "cqga-dist inspect FILE.xlsx"),
    (
        "Plan",
        f"cqga-dist solve FILE.xlsx {Option.OBJECTIVE} tardiness {Option.GANTT} plan.html {Option.SCHEDULE} plan.xlsx",
    ),
    (
        "With clock times",
        f'cqga-dist solve FILE.xlsx {Option.OBJECTIVE} tardiness {Option.START} "2026-03-02 05:00" {Option.GANTT} '
        "plan.html",
    ),
    ("No due dates", f"cqga-dist solve FILE.xlsx {Option.GANTT} plan.html {Option.SCHEDULE} plan.xlsx"),
]
_SPARE_COLUMNS = 30


def write_template(path: Path) -> None:
    book = Workbook()
    _fill_shop(book.active)
    _fill_changeovers(book.create_sheet("Changeovers"))
    add_examples(book)
    _fill_help(book.create_sheet("Help"))
    with named_output(path) as file:
        book.save(file)


def _fill_shop(sheet: Any) -> None:
    sheet.title = "Shop"
    sheet.freeze_panes = "B4"
    sheet["A1"] = f"{marks.SHOP}: keep rows 1 to 3, and see the sheet Help"
    sheet["A1"].font = REMARK
    for column, (role, heading, cells) in enumerate(_COLUMNS, 1):
        for row, value in enumerate([role, heading, *cells], 2):
            sheet.cell(row, column, value).alignment = Alignment(horizontal="left" if role == "job" else "right")
        sheet.cell(2, column).font = REMARK
        sheet.cell(3, column).font = font_of(bold=True)
        sheet.cell(3, column).fill = HEADING
        sheet.column_dimensions[get_column_letter(column)].width = 22 if role == "job" else 14
    choices = DataValidation(type="list", formula1=f'"{",".join(ROLES)}"', allow_blank=True, showErrorMessage=True)
    choices.add(f"A2:{get_column_letter(len(_COLUMNS) + _SPARE_COLUMNS)}2")
    sheet.add_data_validation(choices)


def _fill_changeovers(sheet: Any) -> None:
    names = _COLUMNS[0][2]
    for row in [f"{marks.CHANGEOVERS}: optional; see the sheet Help"], ["Machines"], ["From / to", *names]:
        sheet.append(row)
    for name in names:
        sheet.append([name])
    sheet.freeze_panes, sheet["A1"].font, sheet["A2"].font = "B4", REMARK, REMARK
    for cell in (*sheet[3], *sheet["A"][3:]):
        cell.font = font_of(bold=True)
        cell.fill = HEADING
        sheet.column_dimensions[cell.column_letter].width = 16


def _fill_help(sheet: Any) -> None:
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 18, 105
    sheet.sheet_view.showGridLines = False
    for row, (topic, text) in enumerate(_HELP, 1):
        sheet.cell(row, 1, topic or None).font = font_of(bold=not text)
        sheet.cell(row, 2, text or None)
