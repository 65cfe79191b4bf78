"""Due dates and releases as people and programs write them. The start is a Monday."""

import datetime

import openpyxl
import pandas as pd
import pytest

from cqga_dist import InputError, read_instance, solve
from cqga_dist.model.terms import NEVER

START = "2026-03-02 05:00"
DAY = 1440


def offer(cells, start=START, **options):
    return read_instance([[10, 20]] * len(cells), due=cells, start=start, unit="min", **options).details.due


def minutes(due):
    return [None if value == NEVER else value / due.amounts.denominator for value in due.amounts.numerators.tolist()]


@pytest.mark.parametrize(
    ("cell", "expected"),
    {
        "Mon Mar 2 07:30:00 2026": 150,
        "09:00 2 Mar 2026": 240,
        "9 am, March 2, 2026": 240,
        "14:30 03.03.2026": DAY + 570,
        "14:30 2026-03-02": 570,
        "2 Mar 2026 at 14:30": 570,
        "14:30 Tue": DAY + 570,
        "26-03-02 14:30": 570,
        "26/03/03 14:30": DAY + 570,
        "13/03/26 05:00": 11 * DAY,
        "2 Mar 14.30": 570,
        "2.3.2026 14.30 Uhr": 570,
        "Tue 14.30": DAY + 570,
        "2 Mar 0900": 240,
        "2026-03-02 2030": 930,
        "20260302T143000": 570,
        "20260301": -300,
        "202603021430": 570,
        "260303": 2 * DAY - 300,
        "46083.5": 420,
    }.items(),
)
def test_a_date_keeps_its_time_and_its_year(cell, expected):
    """Guards against a dropped time, a year in the wrong century and a date that passes for minutes."""
    due = offer([cell])
    assert (minutes(due), due.doubts) == ([expected], ())


@pytest.mark.parametrize("start", ["Mon Mar 2 07:30:00 2026", "07:30 2 Mar 2026", "2026-03-02 0730", "2 Mar 2026 7.30"])
def test_the_start_keeps_its_time(start):
    """Guards --start against the same faults."""
    assert read_instance([[1]], start=start, unit="min").details.start == datetime.datetime(2026, 3, 2, 7, 30)


@pytest.mark.parametrize("cell", ["2 Mar 2030", "2 Mar 14", "2002-03-26", "2032026", "44621.5", "1772445600"])
def test_what_lies_years_away_or_has_no_zone_is_a_doubt_that_strict_refuses(cell):
    """Guards against such a plan being called optimal without a word."""
    assert cell in offer([cell]).doubts[0]
    with pytest.raises(InputError, match="--strict refuses"):
        solve(read_instance([[10, 20]], due=[cell], start=START, unit="min", strict=True), objective="tardiness")


@pytest.mark.parametrize("cell", ["2 Mar 2026 9", "07:30 2 Mar 09:00", "Mon Mar 2 07:30:00 +0100 2026"])
def test_a_part_that_would_be_lost_is_refused(cell):
    """Guards against reading the rest of the cell."""
    with pytest.raises(InputError, match=r"is not a due date|time zone"):
        offer([cell])


def test_a_year_that_could_be_first_or_last_is_a_doubt_that_the_flag_settles():
    """Guards the one case in which both readings lie near the start."""
    assert "--dates ymd" in offer(["25-12-26"], start="2026-06-26").doubts[0]
    assert minutes(offer(["26-03-04"], dates="ymd")) == [3 * DAY - 300]


def test_one_old_serial_leaves_its_column_dates():
    """Guards against a whole column becoming minutes."""
    assert minutes(offer([46083.5, 46083.5 - 483])) == [420, 420 - 483 * DAY]


def test_serials_among_minutes_and_dates_without_a_start_are_doubts():
    """Guards the columns that no one reading fits."""
    mostly_dates, half = offer([46083.5, 46084.5, 240]), offer([46083.5, 240])
    assert minutes(mostly_dates) == [420, DAY + 420, 240] and "240 in due" in mostly_dates.doubts[0]
    assert minutes(half) == [46083.5, 240] and "looks like a date" in half.doubts[0]
    assert "--start" in offer([datetime.date.today().strftime("%Y%m%d")], start=None).doubts[0]


def test_minutes_that_the_shop_could_take_stay_minutes():
    """Guards long horizons against being taken for serials."""
    due = read_instance([[30_000], [30_000]], due=[46_083, 100], start=START, unit="min").details.due
    assert (minutes(due), due.doubts) == ([46_083, 100], ())
    spread = [10_000, 20_000, 30_000, 46_083, 60_000]
    assert (minutes(offer(spread)), offer(spread).doubts) == (spread, ())


def test_a_workbook_that_counts_from_1904_has_its_own_serials(tmp_path):
    """Guards against those becoming minutes, or dates four years ago."""
    book = openpyxl.Workbook()
    book.epoch = datetime.datetime(1904, 1, 1)
    for row in ["Job", "Mix (min)", "Bake (min)", "Due"], ["Rye", 10, 20, 44621.5], ["Bun", 12, 25, 44622.5]:
        book.active.append(row)
    book.save(tmp_path / "shop.xlsx")
    due = read_instance(tmp_path / "shop.xlsx", start=START).details.due
    assert (minutes(due), due.doubts) == ([420, DAY + 420], ())


@pytest.mark.parametrize(("look", "expected"), [("h:mm", [420, 1140]), ("[h]:mm", [720, 1440])])
def test_a_cell_of_24_hours_is_the_day_s_end_unless_its_format_counts_hours(look, expected, tmp_path):
    """Guards against one such cell turning times of day into durations."""
    book = openpyxl.Workbook()
    for row in ["Job", "Mix (min)", "Bake (min)", "Due"], ["Rye", 10, 20, 0.5], ["Bun", 12, 25, 1]:
        book.active.append(row)
    book.active["D2"].number_format = book.active["D3"].number_format = look
    book.save(tmp_path / "shop.xlsx")
    assert minutes(read_instance(tmp_path / "shop.xlsx", start=START).details.due) == expected


def test_a_weekday_s_time_is_the_next_one():
    """Guards against it landing before the start."""
    assert minutes(offer(["Mon 03:00", "Mon 23:00"], start="2026-03-02 22:00")) == [6 * DAY + 300, 60]


@pytest.mark.parametrize("cell", ["9999-12-31", "31.12.9999 23:59", "99991231", 2958465, "0000-00-00", "1900-01-01"])
def test_a_database_s_no_date_is_never_late(cell):
    """Guards against a traceback, and against a job that is a century late."""
    due = offer([cell, "20260302" if cell == "99991231" else 46083 if cell == 2958465 else "2026-03-02"])
    assert minutes(due) == [None, DAY - 300] and any("no date" in note for note in due.notes)


def test_a_release_that_never_comes_is_refused():
    """Guards against starting a job that is on hold."""
    with pytest.raises(InputError, match="never starts"):
        read_instance([[1]], releases=["9999-12-31"], start=START, unit="min")


@pytest.mark.parametrize("kind", [lambda days: days, pd.array, lambda days: days.to_numpy(), iter])
def test_pandas_ranges_and_iterators_are_lists(kind):
    """Guards against refusing the right number of values."""
    due = kind(pd.date_range("2026-03-02 06:00", periods=2, freq="h"))
    assert minutes(read_instance([[1], [2]], due=due, start=START, unit="min").details.due) == [60, 120]
