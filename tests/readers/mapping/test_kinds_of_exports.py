"""The kinds of exports under other headings. Each small shop is compared with the same shop in the plain layout."""

import pytest

from cqga_dist import read_instance, solve

# Two jobs that cross two machines, and one that takes only one of them.
CROSSING = [("A", 1, "Saw", 5), ("A", 2, "Mill", 9), ("B", 1, "Mill", 7), ("B", 2, "Saw", 3), ("C", 1, "Mill", 4)]
WORK = {"Saw": "Cut bar", "Mill": "Face ends"}
NUMBER = {"Saw": 1, "Mill": 2, "Spare": 3}
ONE_STEP = [(f"R{job}", 1, f"X{job % 2 + 1}", time) for job, time in enumerate([12, 40, 7, 22, 31, 9])]


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def read(tmp_path, *texts, **options):
    paths = [tmp_path / f"table{number}.csv" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return read_instance(paths[0], with_=paths[1:], **options)


def outline(shop):
    """What does not depend on names: each machine's times, and the least makespan."""
    return sorted(map(sorted, shop.times.T.tolist())), solve(shop, rule="buffered").value


def outline_of(steps, tmp_path):
    return outline(read(tmp_path, table("Job,Step,Machine,Time", steps)))


def by_number(steps):
    return [(job, step, NUMBER[machine], time) for job, step, machine, time in steps]


def apart(key, steps):
    """The times in one table, and the machines in another."""
    return (
        table(f"Order,{key},Duration", [(job, step, time) for job, step, _, time in steps]),
        table(f"Order,{key},Resource", [row[:3] for row in steps]),
    )


SURE = {
    "a stage beside a station": (CROSSING, [table("Order,Stage,Workstation,Time", CROSSING)]),
    "joined by job and stage": (CROSSING, apart("Stage", CROSSING)),
    "joined by job and position": (CROSSING, apart("Position", CROSSING)),
    "joined by numbers alone": (CROSSING, apart("Op id", by_number(CROSSING))),
    "machines by number, with names": (
        CROSSING,
        [table("Job,Step,Machine,Time", by_number(CROSSING)), "Machine,Machine name\n1,Saw\n2,Mill"],
    ),
    "machines by number, in one hall": (
        CROSSING,
        [table("Job,Step,Machine,Time", by_number(CROSSING)), "Key,Description,Location\n1,Saw,Hall\n2,Mill,Hall"],
    ),
    **{
        f"one step on its {heading}": (
            ONE_STEP,
            [table(f"Job,{heading},Duration,Vibration", [(job, on, time, time / 8) for job, _, on, time in ONE_STEP])],
        )
        for heading in ("Line", "Assigned machine")
    },
    "the time is the machine's": (
        [(job, step, machine, 4 + NUMBER[machine]) for job, step, machine, _ in CROSSING],
        [
            table("Routing id,Position,Station", [row[:3] for row in CROSSING]),
            "Station,Label,Cycle time\nSaw,Old saw,5\nMill,New mill,6\nSpare,Spare,8",
        ],
    ),
    "a time for each type of product and machine": (
        [(job, 1, *mode) for job in "AB" for mode in (("M0", 8), ("M1", 5))] + [("C", 1, "M1", 6), ("C", 1, "M2", 9)],
        ["Machine id,Product type,Time\n0,0,8\n1,0,5\n1,1,6\n2,1,9", "Order,Product type\nA,0\nB,0\nC,1"],
    ),
}


@pytest.mark.parametrize("kind", SURE)
def test_an_export_gives_the_shop_of_the_plain_layout(kind, tmp_path):
    """Each of these was once read as another shop, or refused."""
    steps, texts = SURE[kind]
    assert outline(read(tmp_path, *texts, strict=True)) == outline_of(steps, tmp_path)


@pytest.mark.parametrize("heading", ["Description", "Task", "Activity"])
def test_other_work_under_one_step_number_is_not_dropped(heading, tmp_path):
    """It was taken for alternatives, of which only one ran."""
    rows = [(job, 0, WORK[machine], machine, time) for job, _, machine, time in CROSSING]
    shop = read(tmp_path, table(f"Order,Seq,{heading},Resource,Time", rows))
    assert len(shop.doubts) == 1 and outline(shop) == outline_of(CROSSING, tmp_path)


def test_alternatives_may_have_their_own_descriptions(tmp_path):
    """Guards the released reading, where the descriptions share a word."""
    text = "Order,Step,Description,Machine,Time\nA,1,Turn by hand,Old,9\nA,1,Turn on CNC,New,4\nB,1,Turn,Old,3"
    assert solve(read(tmp_path, text, strict=True)).value == 4


def test_an_unknown_heading_above_each_jobs_machine_is_a_doubt_with_a_remedy(tmp_path):
    """All jobs were put on one machine in silence."""
    text = table("Batch,Reactor,Cycle time", [(job, on, time) for job, _, on, time in ONE_STEP])
    (doubt,) = read(tmp_path, text).doubts
    assert outline(read(tmp_path, text, strict=True, **doubt.remedies[1].options)) == outline_of(ONE_STEP, tmp_path)


def test_sizes_beside_numbered_times_are_left_out_with_a_doubt(tmp_path):
    """All headings are short here."""
    shop = read(tmp_path, "part,len,wid,p1,p2\nA,50,31,4,9\nB,44,28,7,2\nC,61,35,3,8")
    assert shop.machine_names == ("p1", "p2") and len(shop.doubts) == 1


@pytest.mark.parametrize("heading", ["Minutes", "Dauer in Minuten"])
def test_minutes_that_are_spelled_out_have_seconds_behind_the_colon(heading, tmp_path):
    """76:30 was read as hours."""
    shop = read(tmp_path, f"Job,Machine,{heading}\nA,Saw,76:30\nA,Mill,2:00\nB,Mill,1:15\nB,Saw,3:00")
    assert shop.times.sum() == 82.75


def test_changeovers_may_go_by_any_group_that_the_machines_have(tmp_path):
    """The list was refused, as it seemed to have each pair twice."""
    steps = "Order,Colour,Step,Machine,Time\nA,red,1,D1,5\nA,red,2,F1,5\nB,blue,1,D1,5\nB,blue,2,F1,5\nC,red,1,D2,1"
    machines = "Machine,Department\nD1,Dye\nD2,Dye\nF1,Finish"
    rows = [
        (group, *pair, time)
        for group, time in (("Dye", 2), ("Finish", 7))
        for pair in (["red", "blue"], ["blue", "red"])
    ]
    shop = read(tmp_path, steps, machines, table("Department,From,To,Setup", rows), use="setups")
    assert solve(shop).value == 5 + 5 + 7 + 5


ORDERS = "Order,Part,Qty\nW1,Shaft,10\nW2,Hub,20"
ROUTINGS = "Part,Op,Work centre,Run per piece (min)\nShaft,10,Saw,1\nShaft,20,Lathe,6\nHub,10,Lathe,6\nHub,20,Mill,1"


@pytest.mark.parametrize(
    "skills",
    [
        "Name,Saw,Lathe,Mill\nAnna,x,x,\nBen,,x,x\nCarl,x,,x",
        "Work centre,Anna,Ben,Carl\nSaw,x,,x\nLathe,x,x,\nMill,,x,x",
        "Name,Work centre\nAnna,Saw\nAnna,Lathe\nBen,Lathe\nBen,Mill\nCarl,Saw\nCarl,Mill",
    ],
)
def test_names_that_may_be_people_are_a_doubt_with_two_ways_out(skills, tmp_path):
    """Two people were planned on the one lathe at once, in silence."""
    (doubt,) = read(tmp_path, ROUTINGS, ORDERS, skills).doubts
    assert solve(read(tmp_path, ROUTINGS, ORDERS, skills, strict=True, **doubt.remedies[0].options)).value == 140
    others = [tmp_path / "table1.csv", (tmp_path / "table2.csv").rename(tmp_path / "People.csv")]
    assert solve(read_instance(tmp_path / "table0.csv", with_=others, strict=True)).value == 180


@pytest.mark.parametrize("heading", ["Overlap qty", "Pallet size"])
def test_a_count_that_some_steps_have_does_not_replace_the_orders(heading, tmp_path):
    """The orders were left out, and that count was each product's quantity."""
    routings = f"Part,Op,Machine,Min/pc,{heading}\nShaft,1,Saw,1,5\nShaft,2,Mill,2,\nHub,1,Mill,3,4\nHub,2,Saw,1,"
    shop = read(tmp_path, routings, ORDERS)
    (doubt,) = shop.doubts
    assert (shop.job_names, shop.times.sum()) == (("W1", "W2"), 10 * 3 + 20 * 4)
    assert solve(read(tmp_path, routings, ORDERS, strict=True, **doubt.remedies[1].options)).value == 80


@pytest.mark.parametrize(("heading", "column"), [("Min/lot", []), ("Oven time", ["Oven time=time"])])
def test_a_time_for_the_lot_is_added_to_that_for_its_pieces(heading, column, tmp_path):
    """One of the two was dropped."""
    text = (
        f"Order,Op,Machine,Qty,Min/pc,{heading}\nA,1,Saw,20,6,0\nA,2,Oven,20,0,240\nB,1,Mill,10,5,0\nB,2,Oven,10,0,240"
    )
    assert solve(read(tmp_path, text, column=column, strict=True)).value == 50 + 240 + 240


@pytest.mark.parametrize("heading", ["Priority (1=high)", "Priority class", "Urgency"])
def test_any_priority_is_asked_which_way_it_runs(heading, tmp_path):
    """It was left out, or 1 counted least."""
    text = f"Order,Op,Machine,Time,Due,{heading}\nA,1,Saw,10,130,1\nA,2,Lathe,120,130,1\nB,1,Lathe,130,130,3"
    doubts = solve(read(tmp_path, text), objective="weighted-tardiness").instance.doubts
    assert [doubt.code for doubt in doubts] == ["priority"]


@pytest.mark.parametrize(
    "texts",
    [
        [table("Job,Step,Machine,Time,Jig no", [(*row, "J7" * (row[2] == "Mill")) for row in CROSSING])],
        [table("Job,Step,Machine,Time", CROSSING), "Machine,Type,Charge size\nS1,Saw,\nM1,Mill,3\nM2,Mill,3"],
    ],
)
def test_a_column_that_looks_like_tools_or_loads_is_a_doubt(texts, tmp_path):
    """Without one, a plan that cannot be run would be called optimal."""
    assert [doubt.code for doubt in read(tmp_path, *texts).doubts] == ["not-modelled"]


def test_a_time_is_no_total_of_the_set_up_and_other_data(tmp_path):
    """Here it is their sum by chance, and the steps were then taken for the machines."""
    rows = [(*row, 2, row[3] - 2) for row in CROSSING]
    assert read(tmp_path, table("Job,Step,Machine,Time,Setup,Size", rows)).machine_names == ("Mill", "Saw")
