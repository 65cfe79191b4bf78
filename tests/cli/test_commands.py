import csv
import json
import signal
import subprocess
import sys
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import psutil
import pytest

from cqga_dist.catalogue import taillard
from cqga_dist.catalogue.generate import generate
from tests.helpers import INPUTS, ROOT, run, run_as_process, started, wait_until
from tests.oracles import brute_force

HOSTILE = {"=1+1", "<b>x</b>", r"$\frac$", "[red]a", "@SUM(A1)", "007"}


def imported_by(statement):
    program = f"import sys\n{statement}\nprint(*sys.modules)"
    return set(subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.split())


def test_heavy_libraries_load_only_when_needed():
    start = imported_by("import cqga_dist.cli.app")
    assert "typer" in start and not start & {"numpy", "numba", "ray", "pandas", "pyarrow", "matplotlib"}
    solving = imported_by("import cqga_dist; cqga_dist.solve('ta001')")
    assert "highspy" in solving and not solving & {"ray", "pandas", "pyarrow", "matplotlib"}


def test_dry_run_prints_the_paper_s_plan_and_writes_nothing(tmp_path):
    result = run("sweep", "--dry-run", cwd=tmp_path)
    assert all(text in result.stdout for text in ("2,700 runs", "113 CPU-hours", "--budget-scale"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "arguments",
    [
        "sweep --instances ta999",
        "sweep --set mutation",
        "sweep --budget-scale nan",
        "sweep --cpus 0",
        "sweep --transpose",
        "sweep --decimal dot",
        "sweep --objective flowtime",
        "sweep --budget-nm -1",
        "solve ta001 --objective lateness",
        "solve missing.csv",
        "solve ta001 --gantt plan.gif",
        "solve ta001 --schedule nowhere/plan.csv",
        "verify .",
        "report nowhere",
        "calibrate --sizes big",
    ],
)
def test_bad_input_exits_2_with_one_message(tmp_path, arguments):
    result = run(*arguments.split(), cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith("Error: ") and result.stderr.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_instances_list_and_export(tmp_path):
    assert run("instances", "list").stdout.splitlines()[1].split() == ["ta001", "20", "5", "1486"]
    assert run("instances", "export", tmp_path, "--instances", "ta007").returncode == 0
    assert (tmp_path / "ta007.txt").read_text() == (ROOT / "instances" / "ta007.txt").read_text()
    (tmp_path / "ta007.txt").write_text("mine")
    assert run("instances", "export", tmp_path).returncode == 2 and (tmp_path / "ta007.txt").read_text() == "mine"


def test_solve_json():
    result = run("solve", INPUTS / "due-date-and-total.csv", "--json")
    found = json.loads(result.stdout)
    assert [found[key] for key in ("jobs", "machines", "makespan", "lower_bound", "optimal")] == [6, 3, 147, 147, True]
    assert sorted(found["sequence"]) == list(range(6)) and "column due_date" in result.stderr


def test_sweep_takes_the_flags_that_the_readers_ask_for(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("1.200;2;3\n4;5;6\n")
    command = "sweep --instances a.csv,b.csv --algorithm exact --replications 1 --engine local --output out"
    result = run(*command.split(), "--decimal", "comma", "--transpose", cwd=tmp_path)
    assert result.returncode == 0 and result.stderr.count("Read a:") == 1
    frame = pd.read_parquet(tmp_path / "out")
    assert frame.jobs.tolist() == [3, 3] and set(frame.makespan) == {brute_force([[1200, 4], [2, 5], [3, 6]])}


def test_the_input_is_never_overwritten(tmp_path):
    (tmp_path / "a.csv").write_text("5,2,4\n")
    assert run("solve", "a.csv", "--schedule", "./a.csv", cwd=tmp_path).returncode == 2
    assert (tmp_path / "a.csv").read_text() == "5,2,4\n"


@pytest.mark.slow
def test_names_stay_text_everywhere(tmp_path):
    for table, chart in ("csv", "svg"), ("xlsx", "png"), ("parquet", "pdf"):
        result = run(
            "solve", INPUTS / "hostile-names.csv", "--schedule", f"a.{table}", "--gantt", f"a.{chart}", cwd=tmp_path
        )
        assert all(name in result.stdout for name in HOSTILE) and "proven optimal" in result.stdout
    written = {row["job"] for row in csv.DictReader((tmp_path / "a.csv").read_text().splitlines())}
    assert written == HOSTILE - {"=1+1", "@SUM(A1)"} | {"'=1+1", "'@SUM(A1)"}
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active["B"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in HOSTILE}
    frame = pd.read_parquet(tmp_path / "a.parquet")
    assert set(frame.job) == HOSTILE and frame.end.max() == 147 and len(frame) == 18
    assert set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext()) >= HOSTILE
    assert (tmp_path / "a.png").read_bytes()[1:4] == b"PNG" and (tmp_path / "a.pdf").read_bytes()[:4] == b"%PDF"


def test_control_characters_do_not_reach_the_terminal(tmp_path):
    (tmp_path / "a.csv").write_text("Job,Mix\x1b[2J,Bake\n\x1b]0;x\x07,1,2\nB,3,4\n")
    result = run("solve", "a.csv", "--schedule", "a.xlsx", cwd=tmp_path)
    assert result.returncode == 0 and "\x1b" not in result.stdout + result.stderr and r"\x1b]0;x" in result.stdout


@pytest.mark.slow
def test_ctrl_c_returns_the_best_schedule_so_far(tmp_path):
    (tmp_path / "large.txt").write_text(taillard.as_text(generate("uniform", 2500, 20, 1)))
    with started("solve", tmp_path / "large.txt", "--json") as process:
        assert process.stderr.readline().startswith("Read")
        reading = psutil.Process(process.pid).cpu_times().user
        wait_until(lambda: psutil.Process(process.pid).cpu_times().user > reading + 3)
        process.send_signal(signal.SIGINT)
        found = json.loads(process.communicate(timeout=60)[0])
    assert found["stop_reason"] == "interrupted" and not found["optimal"]
    assert 0 < found["lower_bound"] < found["makespan"] and sorted(found["sequence"]) == list(range(2500))


@pytest.mark.slow
def test_only_the_first_run_says_that_it_compiles(tmp_path):
    first, second = (
        run_as_process("solve", "ta001", "--algorithm", "vns", "--generations", 1, NUMBA_CACHE_DIR=str(tmp_path))
        for _ in "12"
    )
    assert "Compiling" in first.stderr and "Compiling" not in second.stderr and first.stdout == second.stdout
