"""The board from end to end: a real server, its worker, and Chromium at a laptop's size."""

import tomllib

import openpyxl
import psutil
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from cqga_dist import check, read_instance
from tests.helpers import ROOT, run
from tools.browser import middle_of, running_board

NAME = "=1+1<img src=x>"
ORDERS = (
    "Job,Step,Machine,Time (h),Due\nA,1,Saw,2,8\nA,2,Mill,4,8\nB,1,Saw,3,7\nB,2,Mill,2,7\nB,2,Drill,3,7\n"
    f"{NAME},1,Mill,1,4\n"
)
PLAN = f"job,machine,start\nB,Saw,0\nA,Saw,3\n{NAME},Mill,0\nB,Mill,3\nA,Mill,5\n"
# With these flags its plan keeps improving, so a slow browser still sees that.
LARGE = (
    ROOT / "benchmarks" / "plant_files" / "workshop-150.csv",
    *("--start", "2026-03-02 00:00", "--shifts", "Mon-Fri 06:00-22:00", "--use", "releases"),
    *("--parallel", "Lathe=2", "--parallel", "Mill=2", "--pausable", "Drill,Grind,Lathe,Mill,Saw,Weld"),
)
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("board")]
# A first search compiles.
expect.set_options(timeout=120_000)


@pytest.fixture
def shop(tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS)
    (tmp_path / "plan.csv").write_text(PLAN)
    return tmp_path / "orders.csv", "--start", "2026-03-02 06:00"


@pytest.fixture
def board(shop, page, tmp_path):
    with running_board(*shop, "--from", tmp_path / "plan.csv", folder=tmp_path / "board") as board:
        page.goto(board.address)
        expect(figure(page, "Tardiness")).to_have_text("1 h")
        yield board
    assert (tmp_path / "orders.csv").read_text() == ORDERS and (tmp_path / "plan.csv").read_text() == PLAN


def figure(page, name):
    return page.locator(f'#figures dt:text-is("{name}") + dd')


def choose(page, job, step=1):
    page.fill("#find", job)
    page.focus("#chart")
    for _ in range(step - 1):
        page.keyboard.press(".")
    return page.evaluate("viewer.chart.bar")


def place_of(page, job, step=1):
    script = "bar => [viewer.plan.rows[viewer.plan.bars.rows[bar]].name, viewer.plan.bars.starts[bar]]"
    return page.evaluate(script, choose(page, job, step))


def said(page, text):
    expect(page.locator("#message")).to_contain_text(text)


def fill(form, **fields):
    for name, text in fields.items():
        form.locator(f"input[name={name}]:visible").fill(text)
    form.locator("button.main").click()


def assert_accessible(page):
    found = Axe().run(page)
    assert not found.violations_count, found.generate_report()


def download(page, link, path):
    with page.expect_download() as started:
        page.get_by_role("link", name=link).click()
    started.value.save_as(path)
    return path


def test_a_drag_is_judged_at_once_and_can_be_pinned_and_undone(board, page):
    """Guards moving by mouse, the plan around a pin, and each step back."""
    x, y = middle_of(page, choose(page, NAME))
    hour = 1 / page.evaluate("viewer.chart.view.timeAPixel")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 4 * hour, y, steps=3)
    expect(page.locator("#tip")).to_contain_text("Tardiness: 1 h more")
    expect(page.locator("#tip")).to_contain_text("overlaps B")
    page.mouse.up()
    expect(page.locator("#broken summary")).to_contain_text("1 broken rule")
    assert_accessible(page)
    page.click("#pin")
    said(page, "Pinned")
    page.click("#replan")
    said(page, "Replanned")
    expect(page.locator("#broken")).to_be_hidden()
    assert place_of(page, NAME) == ["Mill", 4]
    for label in "Replanned", "Pinned", "Moved":
        page.click("#undo")
        said(page, f"Undone: {label}")
    assert place_of(page, NAME) == ["Mill", 0] and page.evaluate("document.images.length") == 0


def test_a_move_by_keyboard_outlives_the_server(board, shop, page, tmp_path):
    """Guards against losing an accepted change, and against a worker that stays behind."""
    choose(page, "B", 2)
    rows = page.evaluate("viewer.plan.rows.map(row => row.name)")
    page.keyboard.press("Shift+ArrowDown" if rows.index("Drill") > rows.index("Mill") else "Shift+ArrowUp")
    expect(page.locator("#tip")).to_contain_text("No rule is broken")
    page.keyboard.press("Enter")
    said(page, "Moved a step of B")
    workers = psutil.Process(board.process.pid).children()
    board.process.kill()
    expect(page.locator("#problem")).to_contain_text("does not answer")
    _, alive = psutil.wait_procs(workers, timeout=30)
    assert workers and all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)
    with running_board(*shop, folder=tmp_path / "board") as again:
        page.goto(again.address)
        assert place_of(page, "B", 2) == ["Drill", 3]
        page.keyboard.press("Control+z")
        said(page, "Undone")
        assert place_of(page, "B", 2) == ["Mill", 3]


def test_a_planner_asks_why_and_what_if_and_promises_a_date(board, page):
    """Guards each panel's answer, and that a trial changes nothing until it is kept."""
    choose(page, "A")
    page.click("#to-why")
    expect(page.locator("#why")).to_contain_text("3 h: Saw is busy with B")
    assert_accessible(page)
    page.click("#to-what-if")
    page.select_option("#what-if-form select", "like")
    fill(page.locator("#what-if-form"), name="Saw 2", like="Saw")
    expect(page.locator("#comparison")).to_contain_text("A: on time, was 1 h late")
    expect(figure(page, "Tardiness")).to_have_text("1 h")
    assert_accessible(page)
    page.click("text=Keep it")
    expect(figure(page, "Late jobs")).to_have_text("0 of 3")
    page.click("#to-quote")
    fill(page.locator("#quote-form"), job="Rush", like="A")
    expect(page.locator(".offer").first).to_contain_text("By Mon 02 Mar 16:00: no other order is later")
    assert_accessible(page)
    page.click("text=Promise this date")
    expect(figure(page, "Late jobs")).to_have_text("0 of 4")
    page.click("#to-week")
    page.locator("#additions li", has_text="Rush").get_by_role("button").click()
    expect(figure(page, "Late jobs")).to_have_text("0 of 3")


def test_the_week_is_kept_and_its_exports_serve_the_commands(board, page, tmp_path):
    """Guards marking, replanning from now, and names that a spreadsheet must not take for formulas."""
    page.click("#to-week")
    page.fill("#now-form input", "2026-03-02 08:00")
    page.click("text=Set the time")
    said(page, "Set the time")
    choose(page, "B")
    page.click("#to-step")
    page.get_by_role("button", name="Done", exact=True).click()
    said(page, "as done")
    page.click("text=Replan from now")
    said(page, "Replanned")
    assert place_of(page, "A") == ["Saw", 2]
    page.click("#to-week")
    assert_accessible(page)
    workbook = download(page, "The workbook", tmp_path / "kept.xlsx")
    settings = download(page, "The settings", tmp_path / "kept.toml")
    assert download(page, "The sheets", tmp_path / "kept.pdf").read_bytes().startswith(b"%PDF")
    found = check(tmp_path / "orders.csv", workbook, settings=settings, now="2026-03-02 08:00")
    assert found.ok and (found.variant.objective, found.value) == ("tardiness", 0)
    cells = [cell for sheet in openpyxl.load_workbook(workbook) for row in sheet for cell in row]
    assert NAME in [cell.value for cell in cells] and "f" not in {cell.data_type for cell in cells}


def test_a_second_tab_cannot_overwrite_the_first(board, page):
    """Guards a tab that has missed the news."""
    other = page.context.new_page()
    held = []
    other.route(lambda url: "/state?" in url and "after=0" not in url, lambda route: held.append(route))
    other.goto(board.address)
    choose(other, "A")
    choose(page, "B")
    page.keyboard.press("p")
    said(page, "Pinned a step of B")
    other.keyboard.press("p")
    expect(other.locator("#problem")).to_contain_text("changed in another tab")
    held[0].continue_()
    said(other, "Pinned a step of B")
    assert other.evaluate("viewer.plan.pinned.size") == 1


def test_a_search_is_live_and_its_plan_outlasts_a_stop_and_a_crash(page, tmp_path):
    """Guards the plan on the screen while the worker runs, and after it has gone."""
    with running_board(*LARGE, "--time-limit", 600, folder=tmp_path) as board:
        page.goto(board.address)
        first = figure(page, "Tardiness").inner_text()
        expect(figure(page, "Tardiness")).not_to_have_text(first)
        page.click("#stop")
        said(page, "Planned")
        page.click("#replan")
        expect(page.locator("#stop")).to_be_visible()
        (worker,) = psutil.Process(board.process.pid).children()
        worker.kill()
        said(page, "The search crashed")
        expect(figure(page, "Late jobs")).to_contain_text("of 150")
        page.click("#replan")
        expect(figure(page, "Objective and rule")).to_contain_text("so far")
        page.click("#stop")
        said(page, "Replanned")


def test_a_file_is_opened_mapped_and_planned_in_the_browser(page, tmp_path):
    """Guards a doubt beside its cell, its remedy, and corrections that the command line can follow."""
    export = tmp_path / "export.csv"
    rows = "Job,Step,Machine,Time (min),ZZ\nA,1,Saw,5,40\nA,2,Mill,9,40\nB,1,Mill,4,3\nB,2,Saw,2,3\nC,1,Saw,{},9\n"
    export.write_text(rows.format("x"))
    with running_board(folder=tmp_path / "board") as board:
        page.goto(board.address)
        page.set_input_files("#files", export)
        expect(page.locator("#table td.marked")).to_contain_text("'x'")
        assert_accessible(page)
        export.write_text(rows.format(2))
        page.set_input_files("#files", export)
        said(page, "Planned")
        page.get_by_label("The role of ZZ").select_option("due")
        expect(figure(page, "Late jobs")).to_be_visible()
        mapping = download(page, "Save the mapping", tmp_path / "map.toml")
    assert tomllib.loads(mapping.read_text())["steps"]["due"] == "ZZ"
    assert read_instance(export, map=mapping).has_due_dates
    assert run("solve", export, "--map", tmp_path / "board" / "map.toml", "--objective", "tardiness").returncode == 0


def test_a_remedy_settles_its_doubt(page, tmp_path):
    """Guards the buttons, and a proof that holds only for the shop as read."""
    (tmp_path / "line.csv").write_text("part,w,l,t_sand,t_paint\nP1,58,77,11,24\nP2,55,79,40,52\nP3,45,52,14,25\n")
    with running_board(tmp_path / "line.csv", folder=tmp_path / "board") as board:
        page.goto(board.address)
        said(page, "proven optimal for the shop as read")
        page.click("#doubts")
        while page.locator("#doubts").is_visible():
            version = page.evaluate("server.state.version")
            page.locator("#table td").get_by_role("button", name="That is right").click()
            page.wait_for_function(f"() => server.state.version > {version}")
        assert page.evaluate("viewer.plan.rows.map(row => row.name)") == ["t_sand", "t_paint"]
