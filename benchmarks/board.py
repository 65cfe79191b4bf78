"""The planning board in Chromium, at a laptop's size: python -m benchmarks.board [TURNS]. Each figure is a median."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, Page

import cqga_dist
from benchmarks.plant_shops import generate
from cqga_dist.outputs.workbooks.plant_sheets import write_plain
from tools.browser import COMMAND, LAPTOP, chromium, middle_of, running_board

# From each event to the frame that shows its verdict, in seconds.
VERDICTS = """() => {
    const { chart } = viewer;
    const judge = chart.judge.bind(chart);
    window.waits = [];
    chart.canvas.addEventListener("pointermove", (event) => (window.moved = event.timeStamp));
    chart.judge = (draft, verdict) => {
        judge(draft, verdict);
        requestAnimationFrame(() => waits.push((performance.now() - moved) / 1000));
    };
}"""
# The wheel zooms out to the whole plan and back, and moves through time and the rows. Reading a pixel makes the browser
# paint at once, as frames alone would come at the screen's pace.
FRAMES = """async () => {
    const { chart } = viewer;
    const box = chart.canvas.getBoundingClientRect();
    const place = { clientX: box.left + box.width / 2, clientY: box.top + box.height / 2 };
    const turns = [{ deltaY: 1 }, { deltaY: -1 }, { deltaX: 60 }].flatMap((turn) => Array(20).fill(turn));
    const work = [];
    const frames = [];
    for (const [at, turn] of [...turns, ...turns].entries()) {
        const started = performance.now();
        chart.canvas.dispatchEvent(new WheelEvent("wheel", { ...place, ...turn }));
        chart.scroller.scrollTop = (at * 23) % (chart.scroller.scrollHeight - box.height + 1);
        if (at < turns.length) {
            await new Promise(requestAnimationFrame);
            frames.push(performance.now() - started);
        } else {
            chart.draw();
            chart.pen.getImageData(0, 0, 1, 1);
            work.push(performance.now() - started);
        }
    }
    const mean = (times) => times.reduce((sum, time) => sum + time) / times.length;
    return [mean(frames), mean(work), Math.max(...work)];
}"""


def seconds_of(*arguments: object) -> float:
    started = time.perf_counter()
    subprocess.run([COMMAND, *map(str, arguments), "--objective", "tardiness"], capture_output=True, check=True)
    return time.perf_counter() - started


@contextmanager
def on_the_board(browser: Browser, *arguments: object) -> Iterator[tuple[Page, float]]:
    """With the seconds from the command's start until a plan is drawn. The browser is open already."""
    page = browser.new_page(viewport=LAPTOP)
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, running_board(*arguments, folder=Path(folder)) as board:
        page.goto(board.address)
        page.wait_for_selector("#chart[data-from]", timeout=120_000)
        yield page, time.perf_counter() - started
        page.close()


def verdict_seconds(page: Page) -> float:
    page.evaluate(VERDICTS)
    page.evaluate("viewer.chart.showBar(0)")
    x, y = middle_of(page, 0)
    page.mouse.move(x, y)
    page.mouse.down()
    for drag in range(1, 12):
        page.mouse.move(x + 30 * drag, y)
        while page.evaluate("waits.length") < drag:
            time.sleep(0.1)
    page.keyboard.press("Escape")
    page.mouse.up()
    return median(page.evaluate("waits"))


def main(turns: int = 5) -> None:
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        files = {}
        for jobs in 200, 2000:
            shop = generate("large", jobs, 1)
            files[jobs] = Path(name, f"plant-{jobs}.xlsx"), Path(name, f"plan-{jobs}.csv")
            write_plain(shop, files[jobs][0])
            cqga_dist.solve(shop, objective="tardiness", time_limit=1).save(files[jobs][1])
        shop_file, plan = files[200]
        rows = []
        for _ in range(turns):
            row = {"solve": seconds_of("solve", shop_file, "--time-limit", 1)}
            row["check"] = seconds_of("check", shop_file, plan)
            with on_the_board(browser, shop_file) as (_, seconds):
                row["first"] = seconds
            with on_the_board(browser, shop_file, "--from", plan) as (page, _):
                time.sleep(2)
                row["verdict"] = verdict_seconds(page)
                row |= zip(("frame", "work", "worst"), page.evaluate(FRAMES), strict=True)
            with on_the_board(browser, files[2000][0], "--from", files[2000][1]) as (page, _):
                time.sleep(2)
                row |= zip(("large frame", "large work", "large worst"), page.evaluate(FRAMES), strict=True)
            rows.append(row)
    for title, ours, other, unit in [
        ("A plan on the screen, and solve --time-limit 1", "first", "solve", "s"),
        ("The verdict on a drag, and check", "verdict", "check", "s"),
        ("A frame at 10,000 operations, and at 1,000", "large frame", "frame", "ms"),
        ("Its painting alone", "large work", "work", "ms"),
        ("The slowest painting", "large worst", "worst", "ms"),
    ]:
        times = " and ".join(f"{median(row[key] for row in rows):.3g} {unit}" for key in (ours, other))
        print(f"{title}: {times}, a ratio of {median(row[ours] / row[other] for row in rows):.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
