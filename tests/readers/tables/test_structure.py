"""Roles by structure: what is added to a shop's table never silently becomes part of the shop."""

import gzip
import io
import logging
import re
from collections import Counter

import openpyxl
import pytest
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from cqga_dist import InputError, read_instance
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.pipeline import read_bytes

NAMES = ["Gate", "Hinge", "Latch", "Frame", "Panel", "Rail", "Bolt"]
STAGES = ["Saw", "Weld", "Grind", "Paint", "Pack"]
TIMES = [[12, 31, 8], [25, 9, 17], [7, 22, 30], [19, 14, 11], [28, 26, 6]]
TABLE = [["Job", *STAGES[:3]], *([name, *row] for name, row in zip(NAMES, TIMES, strict=False))]
OTHER_COLUMNS = (
    "Price,Due date,Priority,Lead time,Setup time,Customer no.,Weight (kg),Preis,Liefertermin,Coût,Precio,Prazo,"
    "Prezzo,Prijs,Cena,Fiyat,Harga,Цена,单价,納期,Margin %,Material cost,Release"
)
SUMMARIES = {
    "Total": sum,
    "Summe": sum,
    "合计": sum,
    "Итого": sum,
    "Workload": sum,
    "": sum,
    "Average": lambda column: round(sum(column) / len(column), 2),
    "Max": max,
    "Min": min,
    "Capacity": lambda column: 480,
}


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def as_workbook(rows, hidden_rows=(), hidden_columns=()):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    for row in hidden_rows:
        book.active.row_dimensions[row + 1].hidden = True
    for column in hidden_columns:
        book.active.column_dimensions["ABCDEFGHIJKLM"[column]].hidden = True
    book.save(file)
    return file.getvalue()


def read(data, **options):
    return read_bytes(data, Reading("instance", ReadingOptions.of(**options)))[0]


@st.composite
def cluttered_shops(draw):
    jobs, machines = draw(st.integers(3, 7)), draw(st.integers(2, 5))
    numbers = st.lists(st.integers(1, 99), min_size=jobs, max_size=jobs)
    columns = [[stage, *draw(numbers)] for stage in STAGES[:machines]]
    times = [list(row) for row in zip(*columns, strict=True)][1:]
    hidden = [["Polish", *draw(numbers)]] if draw(st.booleans()) else []
    others = draw(st.lists(st.sampled_from(OTHER_COLUMNS.split(",")), max_size=3, unique=True))
    for column in hidden + [[heading, *draw(numbers)] for heading in others]:
        columns.insert(draw(st.integers(0, len(columns))), column)
    rows = [list(row) for row in zip(["Job", *NAMES[:jobs]], *columns, strict=True)]
    for label in draw(st.lists(st.sampled_from(list(SUMMARIES)), max_size=2, unique=True)):
        rows.append([label, *(SUMMARIES[label](column[1:]) for column in columns)])
    titles = draw(st.sampled_from([[], [["Production plan"]], [["Week", 14], []], [["Plan 2026"], ["Line 3"], []]]))
    hidden_rows = [len(titles) + 2] if draw(st.booleans()) else []
    if hidden_rows:
        rows.insert(2, ["Cancelled", *range(5, 5 + len(columns))])
    if not hidden and not hidden_rows and draw(st.booleans()):
        return times, as_csv(titles + rows)
    return times, as_workbook(titles + rows, hidden_rows, [1 + columns.index(column) for column in hidden])


@pytest.mark.slow
def test_clutter_is_mostly_seen_through_and_never_misread_in_silence():
    """Guards against a wrong shop without a doubt, and against a reader that escapes by refusing or doubting."""
    outcomes = Counter()

    @settings(max_examples=300)
    @given(cluttered_shops())
    def read_one(case):
        times, data = case
        try:
            shop = read(data)
        except InputError:
            outcomes["refused"] += 1
            return
        assert shop.times.tolist() == times or shop.doubts
        outcomes["right" if shop.times.tolist() == times else "doubted"] += 1

    read_one()
    assert outcomes["right"] >= 0.8 * outcomes.total(), outcomes


@pytest.mark.parametrize("heading", OTHER_COLUMNS.split(","))
def test_a_labelled_column_is_left_out_and_said(heading):
    shop = read(as_csv([*row, cell] for row, cell in zip(TABLE, [heading, 14, 9, 33, 21, 16], strict=True)))
    assert shop.times.tolist() == TIMES
    assert any(heading in note for note in shop.notes)


@pytest.mark.parametrize("label", SUMMARIES)
def test_a_summary_row_is_left_out_without_a_doubt(label):
    shop = read(as_csv([*TABLE, [label, *map(SUMMARIES[label], zip(*TIMES, strict=True))]]))
    assert (shop.times.tolist(), shop.doubts) == (TIMES, ())


def test_a_multiple_of_the_row_s_sum_is_no_machine_under_any_heading():
    shop = read(as_csv([[*TABLE[0], "Xyzzy"], *([*row, 2.5 * sum(row[1:])] for row in TABLE[1:])]))
    assert (shop.times.tolist(), shop.doubts) == (TIMES, ())


def test_a_job_called_max_and_a_stage_called_load_stay_in_the_shop():
    shop = read(as_csv([["Job", "Saw", "Load", "Paint"], *TABLE[1:3], ["Max", *TIMES[2]], *TABLE[4:]]))
    assert shop.times.tolist() == TIMES
    assert len(shop.doubts) == 1 and "line 4 (Max)" in shop.doubts[0]


def test_subtotals_and_a_running_total_are_known_by_arithmetic():
    rows = [*TABLE[:3], ["Total line A", 37, 40, 25], *TABLE[3:], ["Total line B", 54, 62, 47]]
    assert read(as_csv(rows)).times.tolist() == TIMES
    running = ["Xyzzy", 51, 102, 161, 205, 265]
    assert read(as_csv([*row, cell] for row, cell in zip(TABLE, running, strict=True))).times.tolist() == TIMES


def test_a_workbook_s_row_of_dashes_is_no_job():
    assert read(as_workbook([TABLE[0], ["-"] * 4, *TABLE[1:]])).times.tolist() == TIMES


@pytest.mark.parametrize(("text", "kind"), [("<jobs>\n<job>1</job>", "XML"), ("jobs:\n  - times: [1, 2]\n", "YAML")])
def test_markup_is_named(text, kind):
    with pytest.raises(InputError, match=kind):
        read(text.encode())


def test_operations_are_known_under_headings_of_no_language():
    operations = [[row[0], stage, time] for row in TABLE[1:] for stage, time in zip(STAGES, row[1:], strict=False)]
    shop = read(as_csv([["Qq", "Ww", "Zz"], *operations]))
    assert (shop.times.tolist(), shop.machine_names) == (TIMES, ("Saw", "Weld", "Grind"))


def test_a_machine_s_other_spelling_is_the_same_machine_and_a_misspelling_is_named():
    text = "Job,Machine,Time\nA,Saw,1\nA,Weld,2\nB,SAW,3\nB,Weld,4\n"
    assert read(text.encode()).times.tolist() == [[1, 2], [3, 4]]
    assert re.match(r"'Sw' in line 4.*'Saw'", read(text.replace("SAW", "Sw").encode()).doubts[-1])


def test_a_named_role_settles_a_column_of_operations():
    operations = [[row[0], STAGES[at], 3 * time, time] for row in TABLE[1:] for at, time in enumerate(row[1:])]
    shop = read(as_csv([["Qq", "Ww", "Yy", "Zz"], *operations]), column={"Ww": "machine", "Zz": "time"})
    assert (shop.times.tolist(), shop.doubts) == (TIMES, ())


@pytest.mark.parametrize("rows", ["3,5-6", "Hinge,Frame,Panel", [3, "frame", "6"]])
def test_rows_are_left_out_by_line_or_by_name(rows):
    assert read(as_csv(TABLE), skip_rows=rows).job_names == ("Gate", "Latch")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "Wled=ignore"}, "Did you mean 'Weld'"),
        ({"column": "Weld=ignor"}, "Did you mean 'ignore'"),
        ({"column": "Weld"}, "HEADING=ROLE"),
        ({"skip_rows": "Hnige"}, "no row is named 'Hnige'"),
        ({"skip_rows": 9}, "no line 9"),
        ({"skip_rows": "2-6"}, "no processing times"),
    ],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        read(as_csv(TABLE), **options)


def test_python_logs_doubts_and_strict_refuses_them(tmp_path, caplog):
    path = tmp_path / "shop.xlsx"
    path.write_bytes(as_workbook(TABLE, hidden_rows=[2]))
    with caplog.at_level(logging.WARNING, "cqga_dist"):
        assert read_instance(path).jobs == 4
    assert "--keep-rows 3" in caplog.text
    with pytest.raises(InputError, match="--keep-rows 3"):
        read_instance(path, strict=True)
    assert read_instance(path, strict=True, keep_rows=3).jobs == 5


def test_a_skipped_stage_is_zero_and_still_takes_its_turn():
    shop = read(b"Job,Saw,Weld\nA,-,4\nB,3,n/a\nC,5,6\n")
    assert shop.times.tolist() == [[0, 4], [3, 0], [5, 6]]
    assert any("still takes its turn" in note for note in shop.notes)


@pytest.mark.parametrize("blanks", [(" ", "\t"), ("\t", " "), ("  ", " \t")])
def test_a_size_line_counts_with_any_blanks(blanks):
    rows = "".join(blanks[1].join(map(str, row)) + "\n" for row in TIMES)
    assert read(f"5{blanks[0]}3\n{rows}".encode()).times.tolist() == TIMES
    with pytest.raises(InputError, match="6 jobs announced, 5 found"):
        read(f"6{blanks[0]}3\n{rows}".encode())


def test_xls_is_read():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Plan")
    for line, row in enumerate(TABLE):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell)
    sheet.row(2).hidden = True
    book.save(file)
    shop = read(file.getvalue())
    assert shop.times.tolist() == [TIMES[0], *TIMES[2:]] and shop.doubts


def test_gzip_is_read_within_the_size_limit():
    assert read(gzip.compress(as_csv(TABLE))).times.tolist() == TIMES
    with pytest.raises(InputError, match="size limit"):
        read(gzip.compress(bytes(33_000_000), 1))


@pytest.mark.parametrize("stored", [0, 24])
def test_a_formula_counts_only_if_it_was_calculated(stored):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate(TABLE):
            sheet.write_row(line, 0, row)
        sheet.write_formula(1, 2, "=B2*2", None, stored)
    if stored:
        assert read(file.getvalue()).times[0].tolist() == [12, 24, 8]
    else:
        with pytest.raises(InputError, match="Open the workbook and save it"):
            read(file.getvalue())


def test_a_caption_below_the_matrix_is_left_out():
    text = "".join(" ".join(map(str, row)) + "\n" for row in TIMES) + "Table 2: Processing times for 5 jobs\n"
    assert read(text.encode()).times.tolist() == TIMES


def test_machines_out_of_their_numbers_order_get_a_suggestion_that_sorts_them():
    """Guards against suggesting the very order that is in doubt."""
    rows = [["Job", "Machine1", "Machine10", "Machine2"], ["Rye", 1, 10, 2], ["Bun", 3, 31, 4]]
    assert "--machines Machine1,Machine2,Machine10." in read(as_csv(rows)).doubts[0]
    shop = read(as_csv(rows), machines="Machine1,Machine2,Machine10")
    assert (shop.times[0].tolist(), shop.doubts) == ([1, 2, 10], ())
