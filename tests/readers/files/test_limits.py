"""Files that are large, damaged or mostly empty. `benchmarks.startup` times them."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest

from cqga_dist import InputError, read_instance, solve
from cqga_dist.readers import pipeline
from cqga_dist.readers.files.workbooks.trimming import trimmed
from tests.shops import padded_workbook

TIMES = [[10, 20], [7, 9], [4, 31]]


def test_a_nul_byte_is_refused_with_its_line(tmp_path):
    """Guards the place in the message."""
    (tmp_path / "shop.csv").write_bytes(b"Job,Mix,Bake\r\nRye,1,2\r\nBun,3\0,4\r\n")
    with pytest.raises(InputError, match="line 3 has a NUL byte"):
        read_instance(tmp_path / "shop.csv")


@pytest.mark.parametrize("depth", [4, 50, 100_000])
def test_deep_json_is_not_called_a_hybrid_flow_shop(depth, tmp_path):
    """Guards the cause in the message."""
    (tmp_path / "deep.json").write_text("[" * depth + "1" + "]" * depth)
    with pytest.raises(InputError, match="nested too deeply"):
        read_instance(tmp_path / "deep.json")


def test_too_many_jobs_are_refused_before_any_row_is_judged(tmp_path, monkeypatch):
    """Guards the short cut, without a clock."""
    monkeypatch.delattr(pipeline, "without_sections")
    (tmp_path / "big.csv").write_text("Job,Mix,Bake\n" + "".join(f"L{at},{at % 97},{at % 7}\n" for at in range(20_000)))
    with pytest.raises(InputError, match="past the size limit of 5,000 jobs"):
        read_instance(tmp_path / "big.csv")


@pytest.mark.parametrize("by_machine", [False, True])
def test_as_many_rows_of_operations_are_read(by_machine, tmp_path):
    """Guards long tables, even with an id for each operation, against that short cut."""
    pairs = sorted(((job, machine) for job in range(4000) for machine in range(4)), key=lambda pair: pair[by_machine])
    lines = [f"op{at},L{job},M{machine},{1 + job * machine % 89}\n" for at, (job, machine) in enumerate(pairs)]
    (tmp_path / "long.csv").write_text("Operation id,Job,Machine,Time\n" + "".join(lines))
    assert read_instance(tmp_path / "long.csv").ticks.shape == (4000, 4)


@pytest.mark.parametrize(
    ("rows", "column", "last_row"), [(50_000, "A", False), (3000, "XFD", False), (3000, "XFD", True)]
)
def test_empty_styled_cells_cost_nothing_and_keep_the_rows_numbers(rows, column, last_row, tmp_path):
    """Guards against counting them as jobs, and against parsing them."""
    data = padded_workbook(TIMES, rows, column, last_row)
    assert len(trimmed(zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml"))) < 5000
    (tmp_path / "shop.xlsx").write_bytes(data)
    shop = read_instance(tmp_path / "shop.xlsx")
    assert shop.times.tolist() == TIMES
    assert any(f"row {rows + 10} (Checked" in note for note in shop.notes) == last_row


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_sheet_that_declares_entities_is_refused(encoding, tmp_path):
    """Guards against a sheet that grows without end as it is parsed."""
    book = openpyxl.Workbook()
    book.active.append([3, 4])
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(tmp_path / "shop.xlsx", "w") as copy:
        for name in source.namelist():
            data = source.read(name)
            if name.endswith("sheet1.xml"):
                data = f'<!DOCTYPE w [<!ENTITY a "3">]>{data.decode().replace(">3<", ">&a;<")}'.encode(encoding)
            copy.writestr(name, data)
    with pytest.raises(InputError, match="not a readable workbook"):
        read_instance(tmp_path / "shop.xlsx")


def test_a_plant_s_limit_of_operations_is_not_a_line_s(tmp_path):
    """Guards a line of 100,100 operations, which is read and drawn, but cannot become a plant."""
    times = np.ones((1001, 100), int)
    solve(read_instance(times), algorithm="neh").save(tmp_path / "plan.html")
    assert "J1001" in (tmp_path / "plan.html").read_text("utf-8")
    with pytest.raises(InputError, match="100,100 operations, which is past a plant's size limit"):
        solve(read_instance(times, overtaking=True), rule="buffered")
