"""Folders of formats 2 and 3, each written by the commit that released it: never edit them."""

import json
import shutil
from pathlib import Path

import pytest

from cqga_dist import check, read_instance, report, solve, sweep, verify
from tests.helpers import ROOT, rows

HERE = Path(__file__).parent
WORKSHOP = {"parallel": "Lathe=2", "use": "waits", "start": "2026-03-02 06:00", "shifts": "Mon-Fri 06:00-18:00"}
SHARED = {"replications": 2, "generations": 4, "engine": "local", "reference_time_limit": 0, "objective": "tardiness"}


def shop_of(number):
    if number == 2:
        return read_instance(ROOT / "examples" / "week.csv", start="2026-03-02 05:00", use="releases")
    return read_instance(ROOT / "examples" / "workshop.csv", **WORKSHOP)


@pytest.mark.parametrize("number", [2, 3])
def test_a_released_folder_opens_resumes_and_has_today_s_bits(number, tmp_path):
    """Guards the stored shops, the run ids and the random streams together."""
    folder = shutil.copytree(HERE / f"format-{number}", tmp_path / "released")
    assert json.loads((folder / "_manifest.json").read_text())["format"] == number
    found = verify(folder, replay=True)
    assert found.ok and found.rows == 4
    arguments = SHARED | {"algorithm": "cqga-plus,ig"}
    assert sweep([shop_of(number)], **arguments, output=folder).new_runs == 0
    today = sweep([shop_of(number)], **arguments, output=tmp_path / "today").folder
    kept = ("run_id", "value", "evaluations", "sequence", "trace")
    assert [[row[name] for name in kept] for row in rows(folder)] == [
        [row[name] for name in kept] for row in rows(today)
    ]
    assert report(folder).exists()


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_released_timetable_and_its_settings_still_serve(ending):
    """Guards the files that a planner has kept since the release of format 3."""
    shop, plan, settings = ROOT / "examples" / "workshop.csv", HERE / f"plan.{ending}", HERE / "plant.toml"
    found = check(shop, plan, settings=settings)
    again = solve(shop, from_=plan, now="2026-03-02 09:00", settings=settings)
    assert found.ok and again.value == found.value and not again.changes.moved
