import csv
import datetime
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cqga_dist import InputError, read_instance, solve
from cqga_dist.readers.selection import select_instances
from tests.helpers import INPUTS, PUBLIC

EXPECTED = list(csv.DictReader((INPUTS / "EXPECTED.csv").read_text().splitlines()))
REFUSALS = {
    "truncated.txt": "6 jobs announced, 4 found",
    "absurd-size.txt": "size limit",
}
TIMES = [[12, 30, 7], [25, 8, 19], [6, 22, 31], [18, 15, 9]]
BODY = "A,12,30,7\nB,25,8,19\nC,6,22,31\nD,18,15,9\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encode="utf-8", **options):
        (tmp_path / "shop.txt").write_bytes(text.encode(encode))
        return read_instance(tmp_path / "shop.txt", **options)

    return read


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"] + case["args"])
def test_layouts_in_use(case):
    if case["outcome"] == "refuse":
        with pytest.raises(InputError, match=f"{case['file']}.*" + REFUSALS.get(case["file"], "line 4, column Bake")):
            read_instance(INPUTS / case["file"])
        return
    shop = read_instance(INPUTS / case["file"], transpose=bool(case["args"]) or None)
    solution = solve(shop)
    assert (shop.jobs, shop.machines) == (int(case["jobs"]), int(case["machines"]))
    assert solution.optimal and solution.makespan == float(case["optimum"])
    assert shop.notes or case["outcome"] == "read"


@pytest.mark.parametrize(
    "text",
    [
        "Job,1,2,3\n" + BODY,
        ",0,1,2\n" + BODY,
        "0,1,2\n12,30,7\n25,8,19\n6,22,31\n18,15,9\n",
        "Week,14\n\nJob,Mix,Bake,Pack\n" + BODY + "\nExported by the office\n",
        "Job,Mix,Bake,Pack\n,min,min,min\n" + BODY,
        "Job,Mix,Bake,Pack\n" + BODY + ",61,75,66\n",
        "Job,Mix,Bake,Pack\n#X,1,1,1\n" + BODY + "Summe,61,75,66\n",
        "sep=;\nJOB;MIX;BAKE;PACK\n" + BODY.replace(",", ";"),
        "#,Mix,Bake,Pack\n#1,12,30,7\n#2,25,8,19\n#3,6,22,31\n#4,18,15,9\n",
        "Order no.,Customer,Weigh,Order picking,Finish,Priority\n71,a,12,30,7,1\n5,b,25,8,19,2\n"
        "9,c,6,22,31,1\n2,d,18,15,9,1\n",
        "Kenn,A,B,C\n47110,12,30,7\n90210,25,8,19\n10115,6,22,31\n20095,18,15,9\n",
        "12,30,7,49\n25,8,19,52\n6,22,31,59\n18,15,9,42\n",
        "| Job | Mix | Bake | Pack |\n|---|---|---|---|\n| A | 12 | 30 | 7 |\n| B | 25 | 8 | 19 |\n"
        "|C|6|22|31|\n|D|18|15|9|",
        "Job Machine 1 Machine 2 Machine 3\nJob 1 12 30 7\nJob 2 25 8 19\nJob 3 6 22 31\nJob 4 18 15 9\n",
        "Mix Bake Pack\nRye bread 12 30 7 # early\nB 25 8 19\nC 6 22 31\nD 18 15 9\n",
        "Stage;1;2;3;4\nMix;12;25;6;18\nBake;30;8;22;15\nPack;7;19;31;9\nDue date;9;9;9;9\n",
        "J1,J2,J3,J4,Machine,Remarks\n12,25,6,18,Mix,ok\n30,8,22,15,Bake,ok\n7,19,31,9,Pack,\n",
        f"```json\n// week 14\n{TIMES}\n```\n",
        "Job,Mix,Bake,Pack\n-,min,min,min\n" + BODY,
        "jobs: 4\nmachines: 3\n12 25 6 18\n30 8 22 15\n7 19 31 9\n",
        "Machine\\Job,1,2,3,4\n1,12,25,6,18\n2,30,8,22,15\n3,7,19,31,9\n",
        "Job\\Machine,1,2,3\n9,12,30,7\n4,25,8,19\n7,6,22,31\n1,18,15,9\n",
        f"times = {TIMES}\n",
        "4\n3\n12 30 7\n25 8 19\n6 22 31\n18 15 9\n",
        "4 3\n1 12 30 7\n2 25 8 19\n3 6 22 31\n4 18 15 9\n",
        "4 3\n0 12 1 30\n2 7\n0 25 1 8\n2 19\n0 6 1 22\n2 31\n0 18 1 15\n2 9\n",
        "0 12 1 30 2 7\n0 25 1 8 2 19\n0 6 1 22 2 31\n0 18 1 15 2 9\n",
        "1.2e+01 3.0e+01 7e0\n25 8 19\n6 22 31\n18 15 9\n",
        "A,0:12,0:30,0:07\nB,0:25,0:08,0:19\nC,0:06,0:22,0:31\nD,0:18,0:15,0:09\n",
        "job,machine,time\n" + "".join(f"{j},{m},{t}\n" for j, row in enumerate(TIMES) for m, t in enumerate(row)),
        '{"jobs": 4, "machines": 3, "times": [[12, 25, 6, 18], [30, 8, 22, 15], [7, 19, 31, 9]]}',
        '{"A": [12, 30, 7], "B": [25, 8, 19], "C": [6, 22, 31], "D": [18, 15, 9]}',
        '{"jobs": [' + ",".join(f'{{"id": {7 * j}, "times": {row}}}' for j, row in enumerate(TIMES)) + "]}",
    ],
)
def test_other_ways_to_write_one_shop(read, text):
    assert read(text).times.tolist() == TIMES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Job,Mix,Bake,Pack\nA,tbd,tbd,tbd\n" + BODY, "line 2, column Mix"),
        ("Job,Mix,Bake,Pack\nJ1,1,2,4\nJ2,,,\nJ3,4,5,6\n", "line 3, column Mix"),
        ("12,,7\n25,8,19\n6,22,31\n", "line 1, column 2"),
        ("Job,Mix,Bake\nA,1,?\nB,2,?\nC,3,?\n", "line 2, column Bake"),
        ("Machine,J1,J2\nMix,1,2\nBake,3,x\n", "line 3, column J2"),
        ("Job;Mix;Bake\nA;1.200;950\nB;3.400;800\n", "--decimal"),
        ("Job;Mix;Bake\nA;1,5;2.5\n", "decimal mark"),
        ("Job,Mix,Bake\nA,1:30,45\n", "same unit"),
        ("Job,Mix (h),Bake (min)\nA,1,45\n", "different units"),
        ("Job,Mix,Qty\nA,1,2.5\n", "line 2, column Qty"),
        ("Job,Mix,Qty\nA,1,999999999999\n", "size limit"),
        ("3 3\n1 2 3\n4 5\n6 7 8\n", "line 3"),
        ("2 3\n31 2 3\n4 5 6\n7 8 9\n", "more follow"),
        ("job,machine,time\nA,x,1\nA,y,2\nA,x,1\nB,x,1\n", "twice.*add a column Step"),
        ("[[1, null], [2, null]]", "row 1, column 2"),
        ("[[1, 2], [3", "line 1, column"),
        ("9e15,9e15,1\n", r"2\^53"),
        ("", "empty"),
        ("#DIV/0!,30,7\n25,8,19\n6,22,31\n", "line 1, column 1"),
        ("Machine,Job 1,Job 2\n", "no processing times"),
        pytest.param("1\n" * 300_000, "size limit", id="lines"),
        pytest.param("5,2,4\n" * 5001, "size limit", id="jobs"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("cells", "options", "times"),
    [
        ("1.234,5;7", {}, [1234.5, 7]),
        ("1,234.5;7", {}, [1234.5, 7]),
        ("1 234;1'000", {}, [1234, 1000]),
        ("1.200;7", {"decimal": "comma"}, [1200, 7]),
        ("1.200;7", {"decimal": "point"}, [1.2, 7]),
        ("0.30000000000000004;0.1", {}, [0.3, 0.1]),
        ("1:00:30;0:02", {}, [3630, 120]),
        ("12 min;0", {}, [12, 0]),
    ],
)
def test_number_styles(read, cells, options, times):
    assert read(f"Job;Mix;Bake\nA;{cells}\n", **options).times.tolist() == [times]


def test_taillard_s_size_line_needs_no_caption(read):
    assert read("6 2 12345 99 88\n1 2 3 4 5 6\n7 8 9 1 2 3\n").times[:, 1].tolist() == [7, 8, 9, 1, 2, 3]


def test_decimals_are_exact(read):
    assert solve(read("Job,A,B\nx,0.1,0.2\n")).makespan == 0.3


def test_quantity_repeats_a_job(read):
    shop = read("Job,Mix,Quantity\nA,5,2\nB,6,0\nC,7,1\n")
    assert (shop.job_names, shop.times.tolist()) == (("A #1", "A #2", "C"), [[5], [5], [7]])
    assert solve(read("Job,A,B,Qty\nx,9,1,3\ny,1,9,3\n")).order == ["y #1", "x #1", "y #2", "x #2", "y #3", "x #3"]


def test_options_overrule_guesses(read):
    counting = "1,5,6\n2,7,9\n3,4,4\n"
    assert read(counting, header=False).machines == 2
    assert read(counting, machines="1-3").machines == 3
    assert read("Job,Mix,Bake,Pack\n" + BODY, machines=["pack", 2]).times[0].tolist() == [7, 12]
    assert read("10,20,40\n5,6,7\n", header=True).machine_names == ("10", "20", "40")
    assert read("M1,1,2,4\nM2,3,4,5\n", transpose=False).job_names == ("M1", "M2")
    assert read("Job,Pieczeń\nA,5\n", "cp1250", encoding="cp1250").machine_names == ("Pieczeń",)


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Смешивание"), ("utf-16-le", "混合"), ("cp1252", "Größe x")])
def test_encodings_are_detected(read, encoding, name):
    assert read(f"Job,{name},Bake,Pack\n" + BODY, encoding).machine_names[0] == name


def test_python_objects():
    frame = pd.DataFrame(TIMES, index=list("abcd"), columns=["Mix", "Bake", "Pack"])
    durations = frame.apply(pd.to_timedelta, unit="min")
    for source in TIMES, np.array(TIMES, np.float32), frame, frame.reset_index(), pd.DataFrame(TIMES), durations:
        assert read_instance(source).times.tolist() == TIMES
    assert read_instance(frame).job_names == tuple("abcd")
    assert read_instance(frame.T, transpose=True).machine_names == ("Mix", "Bake", "Pack")
    assert read_instance([[1, 9], [2, 9], [3, 9]]).machines == 2
    for bad in [], [1, 2], [[1], [2, 3]], [[float("nan")]], [[True]], np.zeros((2, 2, 2)), 7, None:
        with pytest.raises(InputError):
            read_instance(bad)


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "shop.xlsx"
    book.active.append(["Job", "Mix", "Bake"])
    book.active.append(["A", datetime.time(1, 30), datetime.timedelta(hours=26)])
    other = book.create_sheet("Other")
    other.append(["A", 1.234, 5])
    book.create_sheet("Sums").append(["A", 2, "=1+1"])
    book.save(path)
    assert read_instance(path, sheet=1).times.tolist() == [[90, 1560]]
    assert read_instance(path, sheet="other").times.tolist() == [[1.234, 5]]
    for sheet, message in (None, "--sheet"), ("Otter", "Did you mean 'Other'"), ("Sums", "formula"):
        with pytest.raises(InputError, match=message):
            read_instance(path, sheet=sheet)


def test_large_files_are_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(201_000_000))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(40_000_000)
    for name in "bomb.xlsx", "huge.csv":
        with pytest.raises(InputError, match="size limit"):
            read_instance(tmp_path / name)


def test_several_instances_in_a_file(tmp_path):
    path = tmp_path / "set.txt"
    path.write_text("instance a\nsmall\n1 2\n0 5 1 6\n+++++\ninstance b\nsmall too\n2 2\n0 1 1 2\n0 3 1 4\n")
    with pytest.raises(InputError, match=r"a \(1×2\), b \(2×2\)"):
        read_instance(path)
    assert read_instance(f"{path}:B").times.tolist() == [[1, 2], [3, 4]]
    assert [instance.name for instance in select_instances(tmp_path)] == ["a", "b"]


@pytest.mark.skipif(not PUBLIC.exists(), reason="the public files are not part of the project")
def test_public_files_read_whole_and_are_proven():
    assert [shop.name for shop in select_instances(PUBLIC / "tai20_5.txt")] == [f"ta{i:03d}" for i in range(1, 11)]
    listed = csv.DictReader((PUBLIC / "flowshop1-optima.csv").read_text().splitlines())
    solutions = map(solve, select_instances(PUBLIC / "flowshop1.txt"))
    assert {found.instance.name: (found.makespan, found.lower_bound) for found in solutions} == {
        row["instance"]: (int(row["optimum"]),) * 2 for row in listed
    }
