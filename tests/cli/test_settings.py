"""`--settings`, `--save-settings`, and a plan that replaces the one it was made from."""

import json
import shutil
import tomllib

import pytest
import typer

from cqga_dist import InputError, check, read_instance, solve
from cqga_dist.cli.app import app
from cqga_dist.readers.settings import KEYS
from tests.helpers import ROOT, run

FLAGS = [
    "--objective", "tardiness", "--parallel", "Lathe=2", "--use", "waits", "--start", "2026-03-02 06:00",
    "--shifts", "Mon-Fri 06:00-18:00", "--changeovers", "Paint=colours.csv", "--algorithm", "neh",
]  # fmt: skip


@pytest.fixture(scope="module")
def monday(tmp_path_factory):
    folder = tmp_path_factory.mktemp("monday")
    for name in "workshop.csv", "colours.csv":
        shutil.copy(ROOT / "examples" / name, folder)
    outputs = ["--schedule", "plan.xlsx", "--save-settings", "plant.toml", "--json"]
    return folder, json.loads(run("solve", "workshop.csv", *FLAGS, *outputs, cwd=folder).stdout)


def test_saved_settings_give_the_same_plan_from_any_folder_and_in_python(monday):
    """Guards the round trip, and the files that the settings name."""
    folder, first = monday
    shop, settings = folder / "workshop.csv", folder / "plant.toml"
    assert json.loads(run("solve", shop, "--settings", settings, "--json").stdout)["operations"] == first["operations"]
    assert (
        solve(shop, settings=settings).value
        == check(shop, folder / "plan.xlsx", settings=settings).value
        == first["value"]
    )
    assert "schedule" not in tomllib.loads(settings.read_text())


def test_a_flag_or_a_keyword_wins_over_the_file(monday):
    """Guards the order of precedence, also for a value that is the default."""
    shop, settings = monday[0] / "workshop.csv", monday[0] / "plant.toml"
    result = run("solve", shop, "--settings", settings, "--objective", "makespan", "--parallel", "Mill=2", "--json")
    found = json.loads(result.stdout)
    assert found["objective"] == "makespan" and {"Lathe", "Mill #2"} <= set(found["machine_names"])
    assert "--parallel replaces the settings' Lathe=2" in result.stderr
    assert solve(shop, settings=settings, objective="makespan").variant.objective == "makespan"


def test_every_flag_of_solve_can_stand_in_the_file():
    """Guards against a new flag that the settings do not know."""
    flags = {own.opts[0][2:] for own in typer.main.get_command(app).commands["solve"].params if own.opts[0][0] == "-"}
    assert flags - {"settings", "save-settings"} == set(KEYS) - {"scenarios"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('rule = "buffered"\n\nshift = "Mon"', "line 3: .*'shift'.*shifts"),
        ('seed = "one"', "line 1: seed takes a whole number"),
        ("start = Monday", "line 1"),
        ("time_limit = 1\ntime-limit = 2", "given twice"),
    ],
)
def test_a_bad_setting_is_refused_with_its_line(text, message, tmp_path):
    """Guards against a misspelt key that would be left out in silence."""
    (path := tmp_path / "plant.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_instance(ROOT / "examples/workshop.csv", settings=path)


@pytest.mark.slow
def test_the_old_plan_is_replaced_only_by_a_run_that_succeeds(monday, tmp_path):
    """Guards the planner's only copy."""
    shutil.copytree(monday[0], tmp_path, dirs_exist_ok=True)
    again = ["solve", "workshop.csv", "--settings", "plant.toml", "--from", "plan.xlsx", "--schedule", "plan.xlsx"]
    before = (tmp_path / "plan.xlsx").read_bytes()
    refused = run(*again, "--now", "2026-03-01 09:00", cwd=tmp_path)
    assert refused.returncode == 2 and (tmp_path / "plan.xlsx").read_bytes() == before
    down = ["--now", "2026-03-02 09:00", "--down", "Mill=2026-03-02 09:00..+3h"]
    found = json.loads(run(*again, *down, "--json", cwd=tmp_path).stdout)
    assert found["changes"]["moved"]
    shop = read_instance(tmp_path / "workshop.csv", settings=tmp_path / "plant.toml", down=down[-1])
    assert check(shop, tmp_path / "plan.xlsx", objective="tardiness").value == found["value"]
