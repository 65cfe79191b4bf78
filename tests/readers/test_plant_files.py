"""Plants as planners keep them. The right outcomes in `tests/inputs/plants/EXPECTED.csv` are model-labelled."""

import csv
import json
import re
import shlex

import openpyxl
import pandas as pd
import pytest

from cqga_dist import InputError, Variant, read_instance, solve
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.outputs.workbooks.plant_sheets import write_plain
from cqga_dist.outputs.workbooks.template import write_template
from tests.helpers import INPUTS, PUBLIC, ROOT, run
from tests.plants import random_spec

FOLDER = INPUTS / "plants"
CASES = {case["file"]: case for case in csv.DictReader((FOLDER / "EXPECTED.csv").read_text().splitlines())}
HEADINGS = list(csv.DictReader((INPUTS / "plant-headings.tsv").read_text().splitlines(), delimiter="\t"))
NAMED = {"15-crates.csv": "no column holds processing times"}
SOLVED = sorted(name for name, case in CASES.items() if case["value"] and name not in NAMED)
STEPS = "Product,Step,Machine,Time per piece (min)\nFork,1,Saw,2\nFork,2,Mill,3\nHub,1,Mill,4\nHub,2,Saw,1\n"
JOBS = "Job,Step,Machine,Time (min)\nA,1,Saw,20\nA,2,Mill,30\nB,1,Mill,40\nB,2,Saw,10\n"


def read_case(name, folder=FOLDER):
    words, options = shlex.split(CASES[name]["flags"]), {"with_": []}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        options |= {"with_": [*options["with_"], folder / value]} if flag == "--with" else {flag[2:]: value}
    variant = {key: options.pop(key) for key in ("rule", "objective") if key in options}
    return read_instance(folder / name, **options), variant


def meaning_of(shop):
    """All that a plan depends on, in the shop's unit and by its names."""
    has_due = bool(shop.details.due and shop.details.due.amounts)
    shop = (
        prepared(shop, Variant("weighted-tardiness" if has_due else "weighted-flow-time", "buffered"))
        if shop.terms.waits is None
        else shop
    )
    flat, unit, names = FlatShop(shop, "buffered"), shop.ticks_per_unit, shop.machine_names
    routes = flat.given_routes
    modes = zip(routes.operation_of_mode, routes.job_of_mode, routes.machines, routes.times, routes.setups, strict=True)
    machines = {
        names[own]: (
            flat.unlimited[own],
            flat.pausable[own],
            [(start / unit, end / unit) for start, end in flat.calendars[own].open_between(0, 1000 * unit)],
            [
                flat.changeover(own, one, other) / unit
                for one in routes.job_of_mode[routes.machines == own]
                for other in routes.job_of_mode[routes.machines == own]
            ],
        )
        for own in range(shop.machines)
    }
    offers = [
        own and own.amounts and (own.amounts.numerators / own.amounts.denominator).round(6).tolist()
        for own in (shop.details.due, shop.details.weights)
    ]
    return (
        sorted(
            (at, shop.job_names[job], names[machine], time / unit, setup / unit)
            for at, job, machine, time, setup in modes
        ),
        machines,
        [min(wait / unit, 1e9) for wait in flat.waits],
        (flat.releases / unit).tolist(),
        [own and [min(value, 1e9) for value in own] for own in offers],
        (flat.keeps_one_order, shop.details.rule, shop.details.start, shop.unit),
    )


def times_of(shop):
    """Each machine's times, job by job and step by step."""
    routes = FlatShop(shop, "buffered").given_routes
    return {
        name: (routes.times[routes.machines == own] / shop.ticks_per_unit).tolist()
        for own, name in enumerate(shop.machine_names)
    }


@pytest.fixture
def joined(tmp_path):
    def read(*texts, **options):
        paths = [tmp_path / f"t{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return read_instance(paths[0], with_=paths[1:], **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, text in sheets.items():
            sheet = book.create_sheet(title)
            for row in csv.reader(text.splitlines()):
                sheet.append([int(cell) if cell.isdigit() else cell or None for cell in row])
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


@pytest.mark.parametrize("name", SOLVED)
def test_each_kind_of_file_gives_its_optimum_and_reads_back_from_the_plain_workbook(name, tmp_path):
    """Guards every layout, by a value that any misreading would change."""
    (shop, variant), case = read_case(name), CASES[name]
    solution = solve(shop, **variant)
    found = shop.jobs, shop.machines, len(solution.plan), solution.value
    assert found == tuple(float(case[key]) for key in ("jobs", "machines", "operations", "value")) and not shop.doubts
    write_plain(shop, tmp_path / "plain.xlsx")
    assert meaning_of(read_instance(tmp_path / "plain.xlsx")) == meaning_of(shop)


def test_what_is_not_modelled_is_named():
    """Guards against solving another shop without a word."""
    assert "Batch size" in read_case("21-composites.csv")[0].doubts[0]
    assert not read_instance(FOLDER / "21-composites.csv", column="Batch size (jobs at once)=ignore").doubts
    for name, cause in NAMED.items():
        with pytest.raises(InputError, match=cause):
            read_case(name)


def test_any_plant_reads_back_from_the_plain_workbook(tmp_path):
    """Guards the writer for every feature."""
    for seed in range(25):
        write_plain(shop := random_spec(f"plain {seed}", jobs=4, operations=12).shop(), tmp_path / "plain.xlsx")
        again = read_instance(tmp_path / "plain.xlsx")
        assert meaning_of(again)[:-1] == meaning_of(shop)[:-1] and not again.doubts


@pytest.mark.parametrize(
    "name", ["07-pumps-operations.csv", "02-printer-routes.csv", "22-cycles-orders.csv", "18-chocolate-jobs.csv"]
)
def test_files_join_in_any_order_and_as_frames(name):
    """Guards against the first file being taken for the one with the times."""
    (shop, _), words = read_case(name), shlex.split(CASES[name]["flags"])
    other, options = (
        FOLDER / words[words.index("--with") + 1],
        {"start": shop.details.start, "use": "setups" if "--use" in words else None},
    )
    frames = pd.read_csv(other), pd.read_csv(FOLDER / name)
    for first, second in (other, FOLDER / name), frames:
        assert meaning_of(read_instance(first, with_=second, **options)) == meaning_of(shop)


def test_unknown_headings_are_read_by_their_structure(joined):
    """Guards the structure's place above the vocabulary."""
    plain = joined(JOBS)
    shop = joined(
        JOBS.replace("Job,Step,Machine,Time", "Tilaus,Vaihe,Kone,Kesto"), "Laite,Laji\nS1,Saw\nM1,Mill\nM2,Mill\n"
    )
    assert times_of(shop) == {"S1": times_of(plain)["Saw"], "M1": [30, 40], "M2": [30, 40]} and not shop.doubts


@pytest.mark.parametrize(
    ("table", "closed"),
    [
        ("Maschine,Tage,Von,Bis\nSaw,Mo-Fr,07:00,15:00\n", (0, 60)),
        ("Poste,Jours,Horaires\nSaw,lun-ven,06:30-15:00\n", (0, 30)),
        ("Machine,Mon,Tue\nSaw,08:00-16:00,\n", (0, 120)),
        ("Máquina,Fecha,Inicio,Fin\nSaw,2026-03-02,06:00,06:45\n", (0, 45)),
        ("Machine,Down from (min),Down to (min)\nSaw,0,15\n", (0, 15)),
        ("Machine,Down from,Duration (min)\nSaw,2026-03-02 06:00,25\n", (0, 25)),
        ("Machine,Available from (min)\nSaw,35\nMill,0\n", (0, 35)),
        ("Machine,Days,From,To,Break from,Break to\nSaw,Sun,22:00,08:00,05:50,06:20\n", (0, 20)),
    ],
)
def test_hours_are_read_from_tables(joined, table, closed):
    """Guards shifts and downtime in several shapes and languages."""
    shop = joined(JOBS, table, start="2026-03-02 06:00")
    openings = [own.window_at(0)[0] for own in FlatShop(shop, "buffered").calendars]
    assert dict(zip(shop.machine_names, openings, strict=True)) == {"Saw": closed[1], "Mill": 0} and not shop.doubts


def test_keys_join_across_case_spaces_and_decimals_with_a_note(joined):
    """Guards exports that write 7 as 7.0."""
    shop = joined("Order,Product,Qty\nA,fork ,10\nB,7.0,5\n", STEPS.replace("Hub", "7"))
    assert shop.ticks.sum(axis=1).tolist() == [50, 25] and any("was taken for" in note for note in shop.notes)


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (
            ["Order,Product,Qty\nA,Fork,10\nB,Hab,5\n", STEPS],
            "t0.csv, line 3, column Product: 'Hab' has no routing. Did you mean 'Hub'",
        ),
        (
            ["Order,Product,Qty\nA,Fork,10\nB,Hub,1\nA,Fork,5\n", STEPS],
            "t0.csv, line 4: 'A' occurs twice with different values",
        ),
        (
            [JOBS, "Machine,Type\nS1,Saw\nS2,Saw\nM1,Mil\n"],
            "t0.csv, line 3, .*no machine is of the type 'Mill'. Did you mean 'Mil'",
        ),
        ([JOBS, "Machine,Count\nSaw,2\nMill,1\nSaw,3\n"], "t1.csv, line 4: 'Saw' occurs twice"),
        ([JOBS, "Machine,Count\nSaw,0\nMill,1\n"], "t1.csv, line 2.*whole number from 1"),
        ([JOBS, "Customer,Town\nAcme,Leeds\n"], "share no key.*t1.csv"),
        ([JOBS, "Machine,Days,From,To\nSaw,Mon,06:00,14:00\n"], "t1.csv, line 2: shifts need a start.*--start"),
        ([JOBS, "Job,From step,To step,Max wait\nA,1,2,5\nB,3,4,5\n"], "t1.csv, line 3: no job 'B' has the step '3'"),
        (
            ["Op,Job,Seq,Time\na,A,1,5\nb,A,2,6\nc,B,1,7\n", "Op,Machine\na,Saw\nb,Mill\n"],
            "t0.csv, line 4.*'c' has no machine",
        ),
        ([JOBS, "Machine,Date,From,To\nSaw,2026-03-02,06:00,14:00\nSaw,2026-03-03,06:00,14:00\n"], "date by date"),
        (["Job,Route,Saw,Mill\nA,Saw>Mill,1,2\nB,Mill>Saw,3,4\nC,Mil>Saw,5,6\n"], "line 4.*Did you mean 'Mill'"),
        (["Order,Product,Qty\nA,Fork,10\nB,Hub,many\n", STEPS], "t0.csv, line 3, column Qty: 'many' is not a quantity"),
        ([JOBS, "Machine,Type\n"], "t1.csv holds no table"),
        ([STEPS], "needs each job's quantity"),
    ],
)
def test_a_bad_join_is_refused_with_its_table_row_and_value(joined, texts, cause):
    """Guards the messages."""
    with pytest.raises(InputError, match=cause):
        joined(*texts)


def test_a_quantity_beside_a_plain_time_is_asked_about_and_both_answers_work(joined):
    """Guards the question, and the flags that it gives."""
    texts = "Order,Product,Qty\nA,Fork,3\nB,Hub,2\n", STEPS.replace(" per piece", "")
    (doubt,) = joined(*texts).doubts
    answers = [joined(*texts, column=flag.strip(".")) for flag in re.findall(r"--column (\S+)", doubt)]
    assert [(own.jobs, own.ticks.sum(), own.doubts) for own in answers] == [(5, 25, ()), (2, 25, ())]


def test_a_sheet_that_is_not_used_is_a_doubt_and_its_flags_settle_it(workbook):
    """Guards against dropping a sheet in silence, also under --sheet. Next week's sheet is no doubt."""
    path = workbook(
        Steps=JOBS, Counts="Machine,Count\nSaw,2\n", Crew="Name,Can run\nAnn,Saw\nBob,Mill\n", Notes="Words\nonly"
    )
    assert [doubt.split()[3] for doubt in read_instance(path).doubts] == ["Crew,"]
    assert read_instance(path, without="Crew").machines == 3 and not read_instance(path, without="Crew").doubts
    chosen = read_instance(path, sheet="Steps", without="Crew")
    assert chosen.machines == 2 and "--with" in chosen.doubts[0]
    settled = read_instance(path, sheet="Steps", without="Crew", with_=f"{path}:Counts")
    assert settled.machines == 3 and not settled.doubts
    assert not read_instance(workbook(One=JOBS, Two=JOBS.replace("20", "25")), sheet="Two").doubts


@pytest.mark.parametrize(
    "value",
    [
        {"machines": [[0, 1], [1, 0]], "times": [[3, 4], [5, 6]]},
        [[[0, 3], [1, 4]], [[1, 5], [0, 6]]],
        {"jobs": [[[[0, 3]], [[1, 4]]], [[[1, 5]], [[0, 6]]]]},
        {"jobs": [{"machines": [0, 1], "times": [3, 4]}, {"machines": [1, 0], "times": [5, 6]}]},
        {
            "jobs": [
                [{"machine": 0, "duration": 3}, {"machine": 1, "duration": 4}],
                [{"machine": 1, "duration": 5}, {"machine": 0, "duration": 6}],
            ]
        },
        {
            "jobs": [
                {"operations": [{"options": [{"machine": one, "time": time}]} for one, time in own]}
                for own in ([(0, 3), (1, 4)], [(1, 5), (0, 6)])
            ]
        },
    ],
)
def test_json_with_routes(joined, value):
    """Guards the shapes in which research code keeps a job shop."""
    shop = joined(json.dumps(value))
    assert (
        shop.ticks.tolist() == [[3, 4], [6, 5]]
        and shop.terms.routes.machines.tolist() == [0, 1, 1, 0]
        and not shop.doubts
    )


@pytest.mark.parametrize("words", ["number of jobs, number of machines", "Note: times in minutes", "times"])
@pytest.mark.parametrize("size", ["", "4 3\n"])
def test_words_below_a_block_of_numbers_are_left_out(joined, size, words):
    """Guards against a note being read as a job."""
    assert joined(f"{size}1 2 3\n4 5 6\n7 8 9\n3 1 2\n{words}\n").jobs == 4


@pytest.mark.skipif(not PUBLIC.exists(), reason="the public files are not here")
@pytest.mark.parametrize("kind", ["hybrid", "job-shop", "flexible"])
def test_research_files_need_no_flag(kind):
    """Guards the classical sets."""
    for path in sorted((PUBLIC / kind).iterdir()):
        shop, (jobs, size) = read_instance(path), map(int, path.read_text().split()[:2])
        assert shop.jobs == jobs and not shop.doubts and shop.details.rule == "buffered", path
        steps = [int(line.split()[0]) for line in path.read_text().splitlines()[1 : jobs + 1] if kind == "flexible"]
        assert shop.terms.routes.steps.tolist() == (steps or [size] * jobs), path


def test_a_flexible_job_shop_of_small_numbers_is_not_read_as_pairs(joined):
    """Guards a file whose rows are of even length, with no number above that of the machines."""
    shop = joined("2 4\n1 2 1 3 2 4\n1 2 3 2 4 1\n")
    assert times_of(shop) == {"M1": [3], "M2": [4], "M3": [2], "M4": [1]} and list(shop.terms.routes.steps) == [1, 1]


def test_the_template_s_plant_sheets_are_used_once_they_are_filled_in(tmp_path):
    """Guards the examples, which must count only when they are no longer marked as such."""
    write_template(path := tmp_path / "shop.xlsx")
    assert read_instance(path).terms.empty
    book = openpyxl.load_workbook(path)
    for title in "Operations", "Machines", "Shifts", "Downtime", "Settings":
        for cell in book[title]["A"][3:]:
            cell.value = cell.value.removeprefix("e.g. ")
    book.save(path)
    shop = read_instance(path)
    assert set(shop.machine_names) == {"Saw", "Lathe #1", "Lathe #2", "Mill", "Ada", "Bo", "Setter"} and not shop.doubts
    assert (
        shop.terms.present.keys() >= {"routes", "waits", "shifts", "downtime", "pausable", "needs"}
        and shop.terms.have_setups
    )


def test_the_command_says_which_table_gave_what_and_spares_its_input(tmp_path):
    """Guards `cqga-dist read`."""
    flags = FOLDER / "22-cycles-orders.csv", "--with", FOLDER / "22-cycles-routings.csv", "--start", "2026-03-09 06:00"
    done = run("read", *flags, "--output", tmp_path / "plain.xlsx", cwd=ROOT)
    assert "From 22-cycles-orders.csv: the orders" in done.stdout and read_instance(tmp_path / "plain.xlsx").jobs == 6
    assert "is the input file" in run("read", tmp_path / "plain.xlsx", "--output", tmp_path / "plain.xlsx").stderr


ROUTED = {"Saw": [20, 10], "Mill": [30, 40]}
TYPED = {"S1": [20, 10], "S2": [20, 10], "M1": [30, 40]}


@pytest.mark.parametrize(
    ("texts", "times"),
    [
        (["Job,Machine 1,Time 1,Machine 2,Time 2|A,Saw,20,Mill,30|B,Mill,40,Saw,10"], ROUTED),
        (["Job,Op 1,Op 2|A,Saw (20),Mill (30)|B,Mill (40),Saw (10)"], ROUTED),
        (["Job,Route,Saw,Mill|A,Saw > Mill,20,30|B,Mill > Saw,10,40"], ROUTED),
        (["1,2|2,1", "20,30|40,10"], {"M1": [20, 10], "M2": [30, 40]}),
        (["Op,Job,Seq|a,A,1|b,A,2|c,B,1|d,B,2", "Op,Machine,Time|a,Saw,20|b,Mill,30|c,Mill,40|d,Saw,10"], ROUTED),
        ([JOBS, 'Type,Machines|Saw,"S1, S2"|Mill,M1'], TYPED),
        ([JOBS, "Machine,Saw,Mill|S1,x,|S2,x,|M1,,x"], TYPED),
        ([JOBS.replace("Saw", "1").replace("Mill", "2"), "Machine no.,Name|1,Saw|2,Mill"], ROUTED),
        ([JOBS.replace("Saw", "S1/S2").replace("Mill", "M1")], TYPED),
        ([JOBS.replace("Saw", "S1 S2").replace("Mill", "M1")], TYPED),
        (["Job,Step,Machine,Alt. machine,Time|A,1,S1,S2,20|A,2,M1,,30|B,1,M1,,40|B,2,S1,S2,10"], TYPED),
        (["Job,Step,Options|A,1,S1:20; S2:20|A,2,M1:30|B,1,M1:40|B,2,S1:10; S2:10"], TYPED),
        (["Job,Qty,Saw (min/pc),Mill (min/pc)|A,10,2,3|B,20,0.5,2"], ROUTED),
        (["Job,Qty,Saw (pcs/min),Mill (pcs/min)|A,60,3,2|B,40,4,1"], ROUTED),
        (["Product,Saw (min/pc),Mill (min/pc)|X,2,3|Y,0.5,2", "Order,Product,Qty|A,X,10|B,Y,20"], ROUTED),
        (
            ["Job,Qty,Machine,Time per 100 pcs (min)|A,400,Saw,5|A,400,Mill,7.5|B,200,Mill,20|B,200,Saw,5"],
            ROUTED,
        ),
        (
            ["Job,Step,Machine,Number of machines,Time|A,1,Saw,2,20|A,2,Mill,1,30|B,1,Mill,1,40|B,2,Saw,2,10"],
            {"Saw #1": [20, 10], "Saw #2": [20, 10], "Mill": [30, 40]},
        ),
    ],
)
def test_further_layouts(joined, texts, times):
    """Guards routes in a job's row, linked ids, types, alternatives and lots, each without a question."""
    shop = joined(*(text.replace("|", "\n") for text in texts))
    assert times_of(shop) == times and not shop.doubts


@pytest.mark.parametrize(
    "texts",
    [
        [JOBS, "Machine,Capacity|Saw,2|Mill,1"],
        [JOBS, "Days,Start,End,Break (min)|Mon-Fri,06:00,14:00,30"],
        ["Tilaus,Määrä,Vaihe,Kone,Aika (min)|A,40,1,Saw,2|A,40,2,Mill,3|B,20,1,Mill,4|B,20,2,Saw,1"],
        ["Job,Step,Machine,Time (min),Operator|A,1,Saw,20,Ann|A,2,Mill,30,Bob|B,1,Mill,40,Ann|B,2,Saw,10,Bob"],
        ["Job,Step,Machine,Time (min),Needs|A,1,Saw,20,Ann|A,2,Mill,30,Bob|B,1,Mill,40,Ann|B,2,Saw,10,Bob"],
        ["Job,Step,Machine,Time (min),After|A,1,Saw,20,|A,2,Mill,30,|B,1,Mill,40,|C,1,Saw,10,A + B"],
    ],
)
def test_each_flag_that_a_doubt_gives_settles_it(joined, texts):
    """Guards against a column being dropped in silence, and against advice that does not work."""
    texts, start = [text.replace("|", "\n") for text in texts], "2026-03-02 06:00"
    (doubt,) = joined(*texts, start=start).doubts
    answers = [shlex.split(own)[0] for own in re.findall(r"--column ('[^']+'|[^\s;.]+)", doubt)]
    assert answers
    for answer in answers:
        try:
            assert not joined(*texts, start=start, column=answer).doubts
        except InputError as error:
            # With its one column left out, a file adds nothing.
            assert "=ignore" in answer and "share no key" in str(error)


def test_a_mistyped_key_that_would_drop_a_row_is_a_doubt(joined):
    """Guards a step or a machine that looks like one of a product or type that nobody needs."""
    assert "'Fork.'" in joined("Order,Product,Qty\nA,Fork,1\nB,Hub,2\n", STEPS.replace("Fork,2", "Fork.,2")).doubts[0]
    assert "'Mil'" in joined(JOBS, "Machine,Type\nS1,Saw\nS2,Saw\nM1,Mill\nM2,Mil\n").doubts[0]
    assert not joined(JOBS, "Machine,Type\nS1,Saw\nS2,Saw\nM1,Mill\nB1,Broach\n").doubts


def test_orders_need_no_ids_and_may_have_a_total(joined):
    """Guards a list in which a product is ordered twice."""
    shop = joined("Product,Qty\nFork,10\nHub,5\nFork,1\nTotal,16\n", STEPS)
    assert dict(zip(shop.job_names, shop.ticks.sum(axis=1), strict=True)) == {"Fork 1": 50, "Hub 1": 25, "Fork 2": 5}


def translated(language, folder):
    """The cases with other headings and titles, with semicolons and decimal commas."""
    names = {row["given"]: row[language] for row in HEADINGS}

    def text_of(cell):
        stem, rest = re.fullmatch(r"(.*?)((?: \d)?(?: \(\w+\))?)", cell).groups()
        return names.get(cell) or ("A line of words." if cell.endswith(".") else names.get(stem, stem) + rest)

    for path in FOLDER.iterdir():
        if path.suffix == ".xlsx":
            book = openpyxl.load_workbook(path)
            for sheet in book:
                sheet.title = text_of(sheet.title)
                for cell in (cell for row in sheet.iter_rows() for cell in row if isinstance(cell.value, str)):
                    cell.value = text_of(cell.value)
            book.save(folder / path.name)
        elif path.suffix == ".csv":
            rows = [list(map(text_of, row)) for row in csv.reader(path.read_text().splitlines())]
            (folder / path.name).write_text(re.sub(r"(?<=\d)\.(?=\d)", ",", "\n".join(map(";".join, rows))))
        else:
            (folder / path.name).write_bytes(path.read_bytes())
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("language", list(HEADINGS[0])[1:])
def test_the_cases_under_other_headings_are_the_same_shops(language, tmp_path):
    """Guards against going by the cases' own words. At most one may ask or be refused, and none be another shop."""
    folder, unsure = translated(language, tmp_path), 0
    for name in SOLVED:
        try:
            shop = read_case(name, folder)[0]
        except InputError:
            shop = None
        unsure += not shop or bool(shop.doubts)
        assert not shop or shop.doubts or meaning_of(shop) == meaning_of(read_case(name)[0]), name
    assert unsure <= 1 and read_case("21-composites.csv", folder)[0].doubts
