"""All that a mapping can say, and its bad input. No heading here means anything to the guessing."""

import json

import pytest

from benchmarks.reading import write_workbook
from cqga_dist import InputError, check, inspect_shop, read_instance, solve
from tests.helpers import ROOT, run

FILES = {
    "a.csv": "p,v,s,w,f,u\nX,1,10,C,5,60\nX,1,20,D,0,120\nX,2,10,C,9,60\nY,1,10,D,3,30\nY,1,10,C,4,30",
    "b.csv": "o,l,p,v,q,z,r,d\n7,1,X,1,2,open,1,20\n7,2,Y,1,4,Open,3,5\n8,1,X,2,9,done,2,9",
    "c.csv": "m,t,k\nC1,C,2\nD1,D,1\nD2,D,1",
    "h.csv": "g,x,y\n0|1|2|3|4,6,14",
    "n.csv": "g,x,y\nC1,2026-03-02 06:00,1",
}
MAP = """[steps]
job = ["p", "v"]
step = "s"
machine = "w"
time = { column = "f", unit = "min" }
piece-time = { column = "u", unit = "s" }

[orders]
file = "b.csv"
job = ["o", "l"]
product = ["p", "v"]
quantity = "q"
due = "d"
rank = "r"
only = { z = "open" }
"""
MACHINES = '[machines]\nfile = "c.csv"\nmachine = "m"\ntype = "t"\n'


@pytest.fixture
def read(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def with_map(text, **options):
        (tmp_path / "map.toml").write_text(text)
        return read_instance(tmp_path / "a.csv", map=tmp_path / "map.toml", **{"strict": True} | options)

    return with_map


def steps_of(shop):
    """Each job's steps, each with its time on each machine."""
    routes = shop.terms.routes
    return {
        name: [
            {shop.machine_names[routes.machines[at]]: shop.in_units(routes.times[at]) for at in routes.modes_of(step)}
            for step in routes.operations_of(job)
        ]
        for job, name in enumerate(shop.job_names)
    }


def test_keys_units_lots_filters_and_ranks(read):
    """Rows that a filter or a join leaves out are counted."""
    shop = read(MAP)
    assert steps_of(shop) == {"7/1": [{"C": 7}, {"D": 4}], "7/2": [{"C": 6, "D": 5}]}
    assert solve(shop, objective="weighted-tardiness").instance.terms.weights.tolist() == [3, 1]
    assert [note.split()[2] for note in shop.notes if note.startswith("Not planned")] == ["1", "1"]


def test_rows_with_one_step_number_can_all_run(read):
    """They go as they are listed."""
    shop = read(MAP.replace('step = "s"', 'step = "s"\nalternatives = false'))
    assert steps_of(shop)["7/2"] == [{"D": 5}, {"C": 6}]


def test_machines_hours_and_downtime(read):
    """A flag takes the work centre's name."""
    hours = '[calendar]\nfile = "h.csv"\ndays = { column = "g", monday = 0 }\nstart = "x"\nend = "y"\n'
    stops = '[downtime]\nfile = "n.csv"\nmachine = "g"\nstart = "x"\nlength = { column = "y", unit = "h" }\n'
    shop = read(f'{MAP}{MACHINES}speed = "k"\n{hours}{stops}', start="2026-03-01 06:00", pausable="D")
    assert steps_of(shop)["7/1"] == [{"C1": 3.5}, {"D1": 4, "D2": 4}] and len(shop.terms.pausable) == 2
    assert solve(shop).makespan == 25 * 60 + 7.5


def test_times_are_added_up_and_a_value_serves_all_rows(read):
    """One machine does all."""
    shop = read(
        '[steps]\njob = ["p", "v"]\nstep = "s"\nmachine = { value = "Press" }\ntime = ["f", "u"]\nonly = { p = "X" }'
    )
    assert steps_of(shop) == {"X/1": [{"Press": 65}, {"Press": 120}], "X/2": [{"Press": 69}]}


JOIN = """[steps]
job = ["p", "v"]
step = "s"
time = "f"
[[steps.join]]
file = "c.csv"
on = { w = "t" }
machine = "m"
"""


def test_a_join_can_give_a_row_for_each_match(read):
    """Those are alternatives."""
    assert steps_of(read(f"{JOIN}several = true"))["Y/1"] == [{"C1": 4, "D1": 3, "D2": 3}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MAP.replace('"q"', '"qq"'), ["line 12", "Did you mean 'q'"]),
        (MAP.replace('"b.csv"', '"bb.csv"'), ["line 9", "Did you mean 'b.csv'"]),
        (MAP.replace("due =", "dew ="), ["line 13", "'dew'"]),
        (MAP.replace('file = "b.csv"', 'file = "b.csv"\nsheet = "c"'), ["line 10", "unknown sheet"]),
        (MAP.replace('job = ["o", "l"]', 'job = "o"'), ["line 10", "several rows", "line 2", "line 3"]),
        (MAP.replace('"open"', '"opne"'), ["line 15", "no row is left", "open"]),
        (MAP.replace('"s" }', '"parsec" }'), ["line 6", "parsec"]),
        (MAP.replace('machine = "w"\n', ""), ["line 1", "needs a line for machine"]),
        (MAP.replace('"q"', "true"), ["line 12", "quantity"]),
        (JOIN, ["line 7", "'D'", "several rows", "several = true"]),
        (f'{JOIN}only = {{ m = "C1" }}', ["line 7", "'D'", 'missing = "leave out"']),
        (f"{MACHINES}{MAP}[[machines]]", ["line 20"]),
        ('[orders]\njob = "p"', ["no section [steps]"]),
        ("[steps]\njob = \"__import__('os').system('true')\"", ["line 2", "unknown column"]),
    ],
)
def test_a_wrong_mapping_is_refused_with_its_line(read, text, words):
    """And with the nearest name, or the remedy."""
    with pytest.raises(InputError) as refusal:
        read(text)
    assert all(word in str(refusal.value) for word in words), refusal.value


def test_the_remedy_for_a_missing_match_works(read):
    """It counts the rows that it leaves out."""
    shop = read(f'{JOIN}only = {{ m = "C1" }}\nmissing = "leave out"')
    assert shop.machine_names == ("C1",) and any("2 rows of a.csv, without a match" in note for note in shop.notes)


def test_a_table_that_the_mapping_forgets_is_a_doubt(read, tmp_path):
    """Both remedies work."""
    options = {"with_": tmp_path / "c.csv", "strict": False}
    (doubt,) = read(MAP, **options).doubts
    assert not read(MAP, **options, **doubt.remedies[0].options).doubts
    assert not read(f'unused = ["c.csv"]\n{MAP}', **options).doubts


def test_a_mapping_can_be_a_section_of_the_settings_and_survives_their_saving(read, tmp_path):
    """Every command that reads a shop takes it."""
    expected = solve(read(MAP), objective="tardiness").value
    settings = tmp_path / "plant.toml"
    settings.write_text(
        'objective = "tardiness"\n' + MAP.replace("[steps", "[map.steps").replace("[orders", "[map.orders")
    )
    flags = "--settings", settings
    done = run("solve", tmp_path / "a.csv", *flags, "--save-settings", settings, "--schedule", tmp_path / "plan.csv")
    assert (
        done.returncode == 0 and check(tmp_path / "a.csv", tmp_path / "plan.csv", settings=settings).value == expected
    )
    assert run("sweep", "--instances", "a.csv", "--map", "map.toml", "--dry-run", cwd=tmp_path).returncode == 0
    assert run("solve", "a.csv", "--map", "map.toml", "--schedule", "b.csv", cwd=tmp_path).returncode == 2


def test_an_inspection_is_corrected_role_by_role(read, tmp_path):
    """As a page does it."""
    inspection = inspect_shop(tmp_path / "a.csv")
    changes = [(None, "steps"), (0, "job"), (2, "step"), (3, "machine"), (4, "time"), (5, "time")]
    for column, role in changes:
        inspection = inspect_shop(tmp_path / "a.csv", map=inspection.corrected("a.csv", column, role))
    assert inspection.tables[0].roles == ["job", "ignore", "step", "machine", "ignore", "time"]
    assert "twice" in inspection.refusal


def test_notes_are_folded_and_times_are_written_as_people_do():
    """Doubts come first, and --verbose and --json keep every note."""
    command = "solve", ROOT / "examples" / "sauces.xlsx", "--start", "2026-03-02 06:00", "--objective", "tardiness"
    short, long = run(*command), run(*command, "--verbose", "--json")
    lines = short.stderr.splitlines()
    assert lines[1].startswith("Doubt") and "--verbose shows them" in lines[3] and "Note:" not in short.stderr
    assert long.stderr.count("Note:") > 10 and len(json.loads(long.stdout)["notes"]) > 10
    assert "3333" not in short.stdout and "6667" not in short.stdout


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_a_breakdown_stays_with_the_plan_until_it_is_corrected(ending, tmp_path):
    """And --also-down keeps the settings' own."""
    (tmp_path / "shop.csv").write_text("Job,Step,Machine,Time (min)\nA,1,Saw,10\nA,2,Mill,10\nB,1,Mill,5")
    (tmp_path / "plant.toml").write_text('down = ["10..20"]')
    plan = f"plan.{ending}"

    def makespan(*flags):
        done = run("solve", "shop.csv", "--settings", "plant.toml", *flags, "--schedule", plan, "--json", cwd=tmp_path)
        return json.loads(done.stdout)["makespan"]

    assert makespan() == 30
    assert makespan("--from", plan, "--now", 5, "--also-down", "Mill=20..60") == 70
    assert makespan("--from", plan, "--now", 6) == 70
    assert makespan("--from", plan, "--now", 7, "--also-down", "Mill=20..40") == 50
    assert makespan("--from", plan, "--now", 8, "--forget-down") == 30


def test_a_number_of_machines_is_proposed_as_their_count(tmp_path):
    """Guards against a count whose values repeat being taken for the machines' type."""
    write_workbook(tmp_path / "plant.xlsx", 30)
    mapping = inspect_shop(tmp_path / "plant.xlsx", use="setups").mapping
    assert mapping["machines"]["count"] == "Number of machines" and "follow" not in mapping
