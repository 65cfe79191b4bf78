"""Due dates and constraints from every source, and the refusals that name their place."""

import datetime
import json
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cqga_dist import InputError, Instance, read_instance, solve
from cqga_dist.outputs.workbooks.template import write_template
from cqga_dist.readers.selection import select_instances
from tests.helpers import INPUTS, PUBLIC
from tests.shops import Shop

TIMES = [[12, 31, 8], [25, 9, 17], [7, 22, 30], [19, 14, 11]]
NAMES, FAMILIES = ["Gate", "Hinge", "Latch", "Frame"], ["red", "blue", "red", "grey"]
TABLE = {
    "red": {"red": 1, "blue": 9, "grey": 4},
    "blue": {"red": 20, "blue": 0, "grey": 6},
    "grey": {"red": 2, "blue": 13, "grey": 0},
}
SETUPS = [[2, 0, 40], [3, 9, 0], [0, 11, 1], [5, 0, 0]]
SHOP = Shop(TIMES, [60, None, 70, 50], [1, 2, 3, 1], [0, 30, 0, 5], SETUPS, FAMILIES, {1: TABLE})
HEADER = ["Job", "Saw", "Weld", "Paint", "Due", "Weight", "Release", "Family", "Saw setup", "Weld setup", "Paint setup"]
ROWS = [
    [NAMES[at], *TIMES[at], SHOP.due[at], SHOP.weights[at], SHOP.releases[at], FAMILIES[at], *SETUPS[at]]
    for at in range(4)
]
SQUARE = [["From / to", *TABLE], *([before, *row.values()] for before, row in TABLE.items())]


def write(path, rows):
    path.write_text("".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows))
    return path


def write_book(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def assert_is(instance, shop, objective="weighted-tardiness"):
    """The same optimum and the same given order's value, whose timetable has every constraint in it."""
    solution = solve(instance, objective=objective)
    assert (solution.value, solution.makespan) == min((own[objective], own["makespan"]) for own in shop.all_values())
    given = shop.values(range(len(shop.times)))
    assert (solution.input_order_value, solution.input_order_makespan) == (given[objective], given["makespan"])
    assert not solution.instance.doubts


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "shop.csv", [HEADER, *ROWS])
    write(tmp_path / "clean.csv", SQUARE)
    return tmp_path


def test_from_columns_and_a_second_file(files):
    assert_is(read_instance("shop.csv", use="releases,setups", changeovers="Weld=clean.csv"), SHOP)


def test_from_two_sheets_of_one_workbook(files):
    write_book(files / "week.xlsx", Cleaning=[["Minutes to clean"], [], *SQUARE], Plan=[HEADER, *ROWS])
    assert_is(read_instance("week.xlsx", use=["releases", "setups"], changeovers="weld=week.xlsx:Cleaning"), SHOP)
    assert "--changeovers week.xlsx:Cleaning" in str(solve("week.xlsx"))


@pytest.mark.parametrize(
    "table",
    [
        [["", "", "To"], ["", "", *TABLE], *(["From", *row] for row in SQUARE[1:])],
        [["", "Next", "family"], *SQUARE, [], ["Checked in May"]],
        [[str(cell).upper() for cell in SQUARE[0]], *SQUARE[:0:-1]],
    ],
    ids=["from and to", "two headers and a remark", "capitals and another order"],
)
def test_other_ways_to_write_one_changeover_table(files, table):
    write(files / "other.csv", table)
    assert (
        read_instance("shop.csv", changeovers="other.csv").digest
        == read_instance("shop.csv", changeovers="clean.csv").digest
    )


def test_a_sheet_of_another_workbook_does_not_hide_the_shop_s_own(files):
    write_book(files / "week.xlsx", Sheet1=[HEADER, *ROWS], Old=SQUARE)
    write_book(files / "clean.xlsx", Sheet1=SQUARE)
    shop = read_instance("week.xlsx", use="releases,setups", changeovers="Weld=clean.xlsx:Sheet1")
    assert_is(shop, SHOP)
    assert "week.xlsx:Old" in str(solve(shop))


def test_set_ups_follow_the_machines_that_are_chosen(files):
    shop = read_instance("shop.csv", machines="Paint,Saw", use="setups")
    assert shop.terms.setups.tolist() == [[row[2], row[0]] for row in SETUPS]


def test_one_of_two_uses_that_finds_nothing_is_a_doubt(files):
    (doubt,) = read_instance("shop.csv", use="releases,setups", column="Release=ignore").doubts
    assert "--column HEADING=release" in doubt


def test_a_unit_of_the_user_s_own_takes_plain_due_dates():
    shop = read_instance(Instance("own", np.array([[3], [4]]), unit="shifts"), due=[1, 2])
    assert solve(shop, objective="tardiness").value == 7


def test_a_changeover_table_shows_which_column_holds_the_families(files):
    write(files / "dye.csv", changed([HEADER, *ROWS], 1, 8, "Dye"))
    shop = read_instance("dye.csv", use="releases,setups", changeovers="Weld=clean.csv")
    assert_is(shop, SHOP)
    assert "The families in clean.csv are those of column Dye." in shop.notes
    assert not [note for note in shop.notes if note.startswith("Left out") and "Dye" in note]


def test_an_empty_diagonal_keeps_the_other_changeovers_in_their_places(files):
    matrix = [[None if before == after else 10 * before + after for after in range(4)] for before in range(4)]
    (files / "shop.json").write_text(json.dumps({"processing_times": TIMES, "setup_times": matrix}))
    for shop in read_instance("shop.json", use="setups"), read_instance(TIMES, changeovers=matrix):
        assert shop.terms.changeovers[0].table.tolist() == [[cell or 0 for cell in row] for row in matrix]


def test_from_machines_in_rows(files):
    write(files / "turned.csv", zip(["Machine", *HEADER[1:7]], *(row[:7] for row in ROWS), strict=True))
    assert_is(read_instance("turned.csv", use="releases"), Shop(TIMES, SHOP.due, SHOP.weights, SHOP.releases))


def test_from_one_row_an_operation(files):
    rows = [[row[0], HEADER[1 + at], row[8 + at], row[1 + at], *row[4:8]] for row in ROWS for at in range(3)]
    write(files / "long.csv", [["Job", "Machine", "Setup time", "Run time", *HEADER[4:8]], *rows])
    assert_is(read_instance("long.csv", use="releases,setups", changeovers="Weld=clean.csv"), SHOP)


def test_from_json_lists_and_records(files):
    shared = {"machines": HEADER[1:4], "changeovers": {"Weld": TABLE}}
    lists = {"due_dates": SHOP.due, "weights": SHOP.weights, "release_dates": SHOP.releases, "families": FAMILIES}
    keys = "name", "times", "due", "weight", "release", "family", "setups"
    records = [dict(zip(keys, [row[0], row[1:4], *row[4:8], row[8:]], strict=True)) for row in ROWS]
    for content in {"processing_times": TIMES, "setup_times": SETUPS, **lists}, {"jobs": records}:
        (files / "shop.json").write_text(json.dumps(shared | content))
        assert_is(read_instance("shop.json", use="releases,setups"), SHOP)


def test_from_python_objects():
    frame = pd.DataFrame(TIMES, NAMES, HEADER[1:4])
    shop = read_instance(
        frame,
        due={"Gate": 60, "Latch": 70, "Frame": 50},
        weights=pd.Series(SHOP.weights[::-1], NAMES[::-1]),
        releases=np.array(SHOP.releases),
        setups=pd.DataFrame(SETUPS, NAMES, HEADER[1:4]),
        families=FAMILIES,
    )
    assert_is(read_instance(shop, changeovers={"Weld": pd.DataFrame(TABLE).T}), SHOP)


def test_from_the_template(files):
    write_template(files / "own.xlsx")
    book = openpyxl.load_workbook("own.xlsx")
    book["Shop"].delete_rows(2, 10)
    book["Changeovers"].delete_rows(2, 10)
    roles = ["job", "machine", "machine", "unlimited", "due", "weight", "release", "family", "setup", "setup", "setup"]
    for title, rows in ("Shop", [roles, HEADER, *ROWS]), ("Changeovers", [["Machines", "Weld"], *SQUARE]):
        for line, row in enumerate(rows, 2):
            for column, cell in enumerate(row, 1):
                book[title].cell(line, column, cell)
    book.save("own.xlsx")
    assert_is(read_instance("own.xlsx"), Shop(**vars(SHOP) | {"unlimited": [2]}))


def research_shop(name):
    times = [[12, 31, 8], [25, 9, 17], [7, 22, 30], [19, 14, 11], [28, 26, 6], [10, 18, 24]]
    rows = [line.split() for line in (INPUTS / "misread" / name).read_text().splitlines()]
    if name == "json-setups-dropped.json":
        content = json.loads((INPUTS / "misread" / name).read_text())
        tables = dict.fromkeys(range(3), content["setup_times"])
        return Shop(times, [None] * 6, [1] * 6, content["release_dates"], None, list(range(6)), tables)
    if "setup" in name:
        wide = [list(map(int, row)) for row in rows if len(row) == 6 and row[2::2] != ["1", "2"]]
        tables = {machine: wide[6 * machine % len(wide) :][:6] for machine in range(3)}
        return Shop(times, [None] * 6, [1] * 6, None, None, list(range(6)), tables)
    return Shop(times, [140, 95, 210, 180, 120, 260], [3, 1, 5, 2, 2, 4] if "reldue" in name else [1] * 6)


@pytest.mark.parametrize(
    ("name", "use"),
    [
        ("reldue-trailer-tabs.txt", None),
        ("due-line-before-times.txt", None),
        ("setup-blocks-ssd-tabs.txt", "setups"),
        ("setup-sections.txt", "setups"),
        ("json-setups-dropped.json", "setups,releases"),
    ],
)
def test_from_research_layouts(name, use):
    shop, instance = research_shop(name), read_instance(INPUTS / "misread" / name, use=use)
    assert_is(instance, shop, "flow-time" if use else "weighted-tardiness")
    if not use:
        assert [
            job.due for job in sorted(solve(instance, objective="tardiness").jobs(), key=lambda job: job.job)
        ] == shop.due


def test_a_changeover_table_beside_the_times_is_used_when_asked():
    plain, used = (read_instance(INPUTS / "misread/setup-matrix-beside.xlsx", use=use) for use in (None, "setups"))
    assert solve(used).makespan > solve(plain).makespan == 145


@pytest.mark.skipif(not PUBLIC.exists(), reason="the public files are not part of the project")
def test_the_public_files_give_their_published_values():
    numbers = list(map(int, (PUBLIC / "SDST50_ta031.txt").read_text().split()))
    times, tables = np.reshape(numbers[2:252], (50, 5)).tolist(), np.reshape(numbers[252:], (5, 50, 50)).tolist()
    solution = solve(read_instance(PUBLIC / "SDST50_ta031.txt", use="setups"))
    oracle = Shop(times, [None] * 50, [1] * 50, None, None, list(range(50)), dict(enumerate(tables)))
    assert solution.optimal and solution.value == oracle.values(solution.sequence)["makespan"]
    assert solve(PUBLIC / "tardiness-50x10.txt", objective="tardiness", time_limit=0.1).instance.terms.due[0] == 1819
    published = pd.read_csv(PUBLIC / "steel/PUBLISHED.csv").set_index("instance").plant_tardiness
    for name in "steel-01", "steel-03", "steel-15":
        steel = read_instance(
            PUBLIC / f"steel/{name}.csv",
            changeovers=f"Feed={PUBLIC}/steel/{{name}}-changeovers.csv",
            unlimited="Furnaces",
        )
        assert round(solve(steel, objective="tardiness", time_limit=0.01).input_order_value, 2) == published[name]


def test_what_is_recognised_and_not_asked_for_changes_nothing_and_is_said(files):
    shop = read_instance("shop.csv")
    assert shop.digest == read_instance(TIMES).digest
    text = str(solve(shop))
    assert "--use releases" in text and "--use setups" in text
    assert solve(shop).makespan == solve(TIMES).makespan


def test_a_role_that_is_named_is_used(files):
    assert_is(read_instance("shop.csv", column="Release=release"), Shop(TIMES, SHOP.due, SHOP.weights, SHOP.releases))


def test_one_column_of_setups_is_for_every_machine(files):
    write(files / "one.csv", [[*HEADER[:6], "Setup"], *([*row[:6], row[10]] for row in ROWS)])
    assert_is(
        read_instance("one.csv", use="setups"),
        Shop(TIMES, SHOP.due, SHOP.weights, None, [[row[10]] * 3 for row in ROWS]),
    )


def test_a_machine_s_own_table_outranks_the_one_for_all(files):
    write(files / "jobs.csv", [["", *NAMES], *([name, *[7] * 4] for name in NAMES)])
    by_job = {before: dict.fromkeys(TABLE, 7) for before in TABLE}
    shop = Shop(TIMES, SHOP.due, SHOP.weights, None, None, FAMILIES, {0: by_job, 1: TABLE, 2: by_job})
    assert_is(read_instance("shop.csv", changeovers=["jobs.csv", "Weld=clean.csv"]), shop)


def test_decimals_and_units_come_to_one_exact_tick(files):
    write(files / "units.csv", [["Job", "Saw (min)", "Due (h)", "Weight"], ["A", 30.5, 0.25, 1.5], ["B", 10, 0.6, 0.1]])
    solution = solve("units.csv", objective="weighted-tardiness")
    assert (solution.order, solution.value, solution.makespan) == (["A", "B"], 15.5 * 1.5 + 0.45, 40.5)


def test_shops_of_one_name_that_differ_only_in_due_dates_are_told_apart(files):
    for folder, due in ("a", 5), ("b", 6):
        (files / folder).mkdir()
        write(files / folder / "shop.csv", [["Job", "Saw", "Due"], ["A", 3, due]])
    with pytest.raises(InputError, match="two different instances"):
        select_instances("a,b")


def changed(rows, line, column, cell):
    rows = [list(row) for row in rows]
    rows[line - 1][column - 1] = cell
    return rows


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (SQUARE[:-1], "bad.csv, line 1, column 4: 'grey' has a column but no row, so the table is not square"),
        ([row[:-1] for row in SQUARE], "bad.csv, line 4, column 1: 'grey' has a row but no column"),
        (
            [row[:-1] for row in SQUARE[:-1]],
            "line 5, column Family: the family 'grey' has no row and no column in bad.csv",
        ),
        (
            changed(changed(SQUARE, 1, 4, "gray"), 4, 1, "gray"),
            "line 5, column Family: the family 'grey' has no row .* bad.csv. It also names gray",
        ),
        (changed(SQUARE, 3, 2, -4), "bad.csv, line 3, column red: the changeover -4 is negative"),
        (changed(SQUARE, 3, 4, None), "bad.csv, line 3, column grey: the changeover is missing"),
        (changed(SQUARE, 3, 4, "long"), "bad.csv, line 3, column grey: 'long' is not a changeover"),
        (changed(SQUARE, 4, 1, "red"), "bad.csv, line 4, column 1: 'red' comes twice"),
        ([["", *range(1001)], *([at, *[1] * 1001] for at in range(3))], "past the limit of 1,000"),
    ],
)
def test_a_bad_changeover_table_is_refused_with_its_place(files, table, message):
    write(files / "bad.csv", table)
    with pytest.raises(InputError, match=message):
        read_instance("shop.csv", changeovers="bad.csv")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"changeovers": "Wled=clean.csv"}, "unknown machine 'Wled'. Did you mean 'Weld'"),
        ({"changeovers": ["Weld=clean.csv", "Weld=clean.csv"]}, "second changeover table for Weld"),
        ({"changeovers": "Weld=clean.csv", "unlimited": "Weld"}, "Weld is unlimited"),
        ({"changeovers": "nowhere.csv"}, "cannot read nowhere.csv"),
        ({"unlimited": "Pain"}, "unknown machine 'Pain'"),
        ({"unlimited": "Saw,Weld,Paint"}, "every stage is unlimited"),
        ({"use": "relases"}, "Did you mean 'releases'"),
        ({"use": "releases", "column": "Release=ignore"}, "none were recognised"),
        ({"start": "2026-03-02 05:00"}, "--unit min"),
        ({"start": "soon"}, "--start takes a date"),
        ({"weights": [1, 2]}, "each of 4 jobs, not 2 values"),
        ({"due": {"Gaet": 5}}, "Did you mean 'Gate'"),
    ],
)
def test_a_bad_option_is_refused(files, options, message):
    with pytest.raises(InputError, match=message):
        read_instance("shop.csv", **options)


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        (6, -2, "bad.csv: line 3, column Weight: the weight -2 is negative"),
        (5, "ASAP", "bad.csv: line 3, column Due: 'ASAP' is not a due date"),
        (5, "2026-03-02", "bad.csv: line 3, column Due: .*--start"),
        (5, "14:30", "bad.csv: line 3, column Due: .*--start"),
    ],
)
def test_bad_job_data_stops_only_an_objective_that_needs_it(files, column, cell, message):
    write(files / "bad.csv", changed([HEADER, *ROWS], 3, column, cell))
    assert solve("bad.csv").optimal
    with pytest.raises(InputError, match=message):
        solve("bad.csv", objective="weighted-tardiness")


def test_tardiness_without_due_dates_is_refused(files):
    shutil.copy(INPUTS / "named.csv", "named.csv")
    with pytest.raises(InputError, match=r"named\.csv: tardiness needs due dates.*--column HEADING=due"):
        solve("named.csv", objective="tardiness")


def test_weights_that_could_overflow_are_refused():
    with pytest.raises(InputError, match="could overflow"):
        solve(read_instance([[10**9], [10**9]], weights=[10**9, 1]), objective="weighted-flow-time")


def minutes_of(cells, role="due", **options):
    shop = read_instance([[1]] * len(cells), unit="min", start="2026-03-02 05:00", **{role: cells}, **options)
    solution = solve(shop, objective="tardiness" if role == "due" else "makespan")
    return getattr(solution.instance.terms, role).tolist(), solution.instance.doubts


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-03 14:30",
        "2026-03-03T14:30:00",
        "2026/3/3 2:30 PM",
        "03.03.2026 14:30",
        "3.3.26, 14:30 Uhr",
        "03/03/2026 14h30",
        "3 Mar 2026 14:30",
        "March 3, 2026 2:30pm",
        "3-Mar 14:30",
        "Tue 14:30",
        "2026年3月3日 14:30",
        46084 + 14.5 / 24,
        datetime.datetime(2026, 3, 3, 14, 30),
        np.datetime64("2026-03-03T14:30"),
        pd.Timestamp("2026-03-03 14:30"),
        datetime.timedelta(hours=33.5),
        "33.5 h",
        2010,
    ],
    ids=str,
)
def test_one_moment_in_many_spellings(cell):
    assert minutes_of([cell]) == ([2010], ())


def test_a_date_alone_is_due_at_its_end_and_released_at_its_start():
    for cells in ["2026-03-03"], [datetime.date(2026, 3, 3)], [46084], ["2026-03-03 00:00:00"]:
        assert (minutes_of(cells)[0], minutes_of(cells, "releases")[0]) == ([2580], [1140])
    assert minutes_of(["2026-03-03 00:00", "2026-03-03 08:00", "2026-03-03"])[0] == [1140, 1620, 2580]
    assert minutes_of([46084.5, 46084])[0] == [1860, 2580]


def test_a_due_date_before_the_start_is_late():
    shop = read_instance([[10]], unit="min", start="2026-03-02 05:00", due=["2026-03-01 05:00"])
    assert solve(shop, objective="tardiness").value == 1450


def test_a_time_alone_is_its_next_and_is_doubted_past_midnight():
    assert minutes_of(["09:30", datetime.time(6)]) == ([270, 60], ())
    minutes, doubts = minutes_of(["03:00"])
    assert minutes == [1320] and "next day" in doubts[0]


def test_day_and_month_are_asked_about_unless_a_date_shows_their_order():
    with pytest.raises(InputError, match="--dates dmy or --dates mdy"):
        minutes_of(["04/03/2026"])
    assert minutes_of(["04/03/2026"], dates="dmy")[0] == minutes_of(["03/04/2026"], dates="mdy")[0] == [4020]
    assert minutes_of(["04/03/2026", "13/03/2026"])[0][0] == minutes_of(["03/04/2026", "03/13/2026"])[0][0] == 4020
    with pytest.raises(InputError, match="'03/14/2026' is not a due date"):
        minutes_of(["13/03/2026", "03/14/2026"])


@pytest.mark.parametrize("cell", ["2026-02-30", "25:70", "March", "2026-03-03T14:30+01:00", "next week", "12 or 14"])
def test_what_is_no_clear_date_is_refused(cell):
    with pytest.raises(InputError, match="due, J1"):
        minutes_of([cell])


def test_a_workbook_s_dates_and_times(files):
    moments = [datetime.date(2026, 3, 2), datetime.datetime(2026, 3, 2, 9, 15), datetime.time(7)]
    write_book(files / "dates.xlsx", Plan=[["Job", "Saw (h)", "Due"], *zip("ABC", [1, 2, 3], moments, strict=True)])
    solution = solve(read_instance("dates.xlsx", start="2026-03-02 05:00"), objective="tardiness")
    assert [str(job.due) for job in sorted(solution.jobs(), key=lambda job: job.job)] == [
        "2026-03-03 00:00:00",
        "2026-03-02 09:15:00",
        "2026-03-02 07:00:00",
    ]


def test_a_standing_changeover_table_may_name_absent_families():
    """Guards the right rows being used, and a family that the table lacks still being refused."""
    kinds = ["nut", "plain", "rye"]
    table = {before: {after: 10 * i + j for j, after in enumerate(kinds)} for i, before in enumerate(kinds)}
    shop = read_instance([[5], [7]], families=["rye", "plain"], changeovers=table)
    (own,) = shop.terms.changeovers
    assert own.table[own.groups][:, own.groups].tolist() == [[22, 21], [12, 11]]
    assert any("Not needed" in note and "nut" in note for note in shop.notes)
    with pytest.raises(InputError, match="family 'spelt' has no row"):
        read_instance([[5], [7]], families=["rye", "spelt"], changeovers=table)
