"""The page that `--gantt plan.html` writes, as a reader handles it in Chromium."""

import re
from dataclasses import replace

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from benchmarks.planner_shops import planner_shop
from cqga_dist import check, read_instance, solve
from cqga_dist.outputs.page.page import gantt_page
from tests.helpers import ROOT
from tools.browser import LAPTOP, middle_of

NAME = "</script><img src=x onerror=document.title='ran'>"
WORKSHOP = {"source": ROOT / "examples" / "workshop.csv", "start": "2026-03-02 06:00", "shifts": "Mon-Fri 06:00-18:00"}
pytestmark = pytest.mark.xdist_group("page")


@pytest.fixture(scope="module")
def solution():
    shop = planner_shop("releases", 150, 3, 1)
    names = (NAME, *(f"Order {number}" for number in range(149, 0, -1)))
    shop = read_instance(replace(shop, job_names=names), unit="min", start="2026-03-02 05:00")
    return solve(shop, objective="tardiness", algorithm="neh")


@pytest.fixture(scope="module")
def week():
    return solve(read_instance(**WORKSHOP), objective="tardiness", algorithm="neh")


@pytest.fixture
def show(page, tmp_path):
    def show(result):
        result.save(tmp_path / "plan.html")
        page.goto((tmp_path / "plan.html").as_uri())
        page.wait_for_selector("#chart[data-from]")

    return show


def length_in_view(page):
    return page.evaluate("viewer.chart.length")


def test_the_page_needs_no_other_file_and_keeps_names_as_text(solution):
    page = gantt_page(solution.timetable)
    assert NAME not in page and page.count("</script>") == 2
    assert re.findall(r'(?:src|href)="([^"]*)"|https?:', page) == ["data:,"]


def test_a_reader_can_find_point_and_zoom(solution, show, page):
    """Guards the tip's times and its place on a laptop's screen, and a name that looks like a script."""
    show(solution)
    opening = length_in_view(page)
    page.fill("#find", "onerror")
    page.mouse.move(*middle_of(page, page.evaluate("viewer.chart.bar + 1")))
    (operation,) = (row for row in solution.schedule() if (row.job, row.machine) == (NAME, "M2"))
    expect(page.locator("#tip")).to_contain_text(f"Step 2 on M2: {operation.start:%a %-d %b %H:%M} to")
    expect(page.locator("#tip")).to_contain_text(NAME)
    for part in "#tip", "#chart":
        box = page.locator(part).bounding_box()
        assert 0 <= box["y"] < box["y"] + box["height"] <= LAPTOP["height"]
    assert page.evaluate("document.images.length") == 0
    page.mouse.wheel(0, -1)
    page.wait_for_function(f"viewer.chart.length < {opening}")
    page.click("#zoom-all")
    assert length_in_view(page) == solution.makespan > 3 * opening


def test_a_choice_stays_and_a_number_finds_its_own_order(solution, show, page):
    """Guards against a choice that the mouse loses, and against 12 finding Order 125."""
    show(solution)
    page.fill("#find", "12")
    expect(page.locator("#orders .chosen button")).to_have_text("Order 12")
    page.mouse.click(*middle_of(page, page.evaluate("viewer.chart.bar")))
    page.mouse.move(200, 400, steps=8)
    expect(page.locator("#orders .chosen button")).to_have_text("Order 12")


@pytest.mark.slow
def test_the_keyboard_reaches_steps_and_sorts_the_table(solution, show, page):
    """Guards a reader without a mouse, with an accessibility checker."""
    show(solution)
    for _ in range(10):
        if page.evaluate("document.activeElement.id") != "chart":
            page.keyboard.press("Tab")
    for key in "ArrowRight", "ArrowRight", ".":
        page.keyboard.press(key)
    expect(page.locator("#tip")).to_contain_text(f"{solution.order[1]}\nStep 2 on M2")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert page.locator("#orders tbody button").all_inner_texts()[1:13] == [f"Order {at}" for at in range(1, 13)]
    assert not (found := Axe().run(page)).violations_count, found.generate_report()


def test_a_replanned_page_shows_what_moved_and_what_is_down(week, show, page):
    """Guards the marks, and a breakdown that must not look like closed hours."""
    shop = read_instance(**WORKSHOP, down="Mill=2026-03-02 12:00..2026-03-02 17:00")
    new = solve(shop, objective="tardiness", algorithm="neh", from_=week, now="2026-03-02 12:00")
    show(new)
    moved = page.evaluate("Object.keys(viewer.plan.moved).map(Number)")
    assert len(moved) == len(new.changes.moved) > 0
    page.evaluate("bar => viewer.chart.showBar(bar)", moved[0])
    expect(page.locator("#tip")).to_contain_text("Moved from")
    assert {"moved or new", "down or away", "closed", "now"} <= set(page.locator(".legend > span").all_inner_texts())


def test_one_step_in_a_wrong_year_leaves_the_chart_readable(week, show, page):
    """Guards the page of `check`, which must still lead to that step."""
    frame = week.to_frame()
    frame.loc[len(frame) - 1, ["start", "end"]] = [time.replace(year=2027) for time in frame.iloc[-1][["start", "end"]]]
    show(check(week.instance, frame))
    page.click("#zoom-all")
    assert length_in_view(page) < 1.5 * week.makespan
    page.click("text=1 far outside the plan")
    expect(page.locator("#tip")).to_contain_text("Mar 2027")
