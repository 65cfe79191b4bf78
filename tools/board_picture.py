"""Draws the manual's picture of the planning board again."""

import tempfile
from pathlib import Path

from tools.browser import LAPTOP, chromium, running_board
from tools.examples import ROOT


def main() -> None:
    arguments = ROOT / "examples" / "machine-shop.xlsx", "--start", "2026-03-02 07:00", "--use", "all"
    with (
        tempfile.TemporaryDirectory() as folder,
        running_board(*arguments, folder=Path(folder)) as board,
        chromium() as browser,
    ):
        page = browser.new_page(viewport=LAPTOP)
        page.goto(board.address)
        page.wait_for_selector("text=Planned", timeout=120_000)
        page.evaluate("viewer.chart.choose(viewer.plan.jobs.names.indexOf('WO-1023'))")
        page.click("#to-why")
        page.wait_for_selector(".share")
        page.screenshot(path=ROOT / "docs" / "board.png")


if __name__ == "__main__":
    main()
