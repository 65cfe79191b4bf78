"""`inspect`, `template`, and doubts as the command line shows them."""

import json
import shlex

import openpyxl
import pytest

from tests.helpers import INPUTS, ROOT, run

DOUBTFUL = INPUTS / "misread" / "hidden-row.xlsx"


def test_inspect_shows_each_column_and_each_row_left_out():
    lines = [
        " ".join(line.split()) for line in run("inspect", INPUTS / "misread/total-row-load.csv").stdout.split("\n")
    ]
    assert "column Weld machine 9 to 31 it holds numbers" in lines
    assert any(line.startswith("line 8") and "left out" in line for line in lines)
    assert "Nothing is in doubt." in lines


def test_a_doubt_stands_beside_the_verdict_and_on_the_chart(tmp_path):
    result = run("solve", DOUBTFUL, "--gantt", tmp_path / "plan.svg")
    assert "proven optimal for the shop as read, with 1 doubt\nIn doubt:  Left out: row 8" in result.stdout
    assert "--keep-rows 8" in (tmp_path / "plan.svg").read_text()


def test_json_lists_the_doubts_and_a_clean_file_has_none():
    assert "row 8" in json.loads(run("solve", DOUBTFUL, "--json").stdout)["doubts"][0]
    assert json.loads(run("solve", ROOT / "instances/bakery.csv", "--json", "--strict").stdout)["doubts"] == []


@pytest.mark.slow
def test_strict_refuses_until_the_doubt_is_settled(tmp_path):
    for command in ["solve"], ["sweep", "--dry-run", "--output", tmp_path, "--instances"]:
        refused = run(*command, DOUBTFUL, "--strict")
        assert refused.returncode == 2 and "--skip-rows 8" in refused.stderr
        assert run(*command, DOUBTFUL, "--strict", "--skip-rows", 8).returncode == 0


def test_the_template_is_read_by_its_layout_whatever_its_words_say(tmp_path):
    path = tmp_path / "shop.xlsx"
    assert run("template", path).returncode == 0
    book = openpyxl.load_workbook(path)
    assert "Help" in book.sheetnames
    sheet = book["Shop"]
    sheet.cell(3, [cell.value for cell in sheet[3]].index("Proof (min)") + 1, "Price (min)")
    sheet["A8"] = "Total"
    book.save(path)
    found = json.loads(run("solve", path, "--json", "--strict").stdout)
    assert found["machine_names"] == ["Mix", "Price", "Bake", "Pack"]
    assert "Total" in found["order"]


def test_the_template_overwrites_nothing(tmp_path):
    (tmp_path / "shop.xlsx").write_text("mine")
    assert run("template", tmp_path / "shop.xlsx").returncode == 2
    assert (tmp_path / "shop.xlsx").read_text() == "mine"


def test_the_template_s_suggested_command_shows_lateness(tmp_path):
    """Guards against a suggestion that ignores the template's due dates."""
    said = run("template", "my shop.xlsx", cwd=tmp_path).stderr
    (command,) = (shlex.split(line) for line in said.splitlines() if "cqga-dist solve" in line)
    assert "Late:" in run(*command[1:], cwd=tmp_path).stdout
