"""Each kind of plant file, as other planners would write it. The right readings are model-labelled."""

import pytest

from cqga_dist import InputError, read_instance
from cqga_dist.model.flat.flat_shop import FlatShop

START = "2026-06-01 06:00"
STEPS = "Job,Step,Machine,Time (min)|A,1,Saw,20|A,2,Mill,30|B,1,Mill,40|B,2,Saw,10"
FAMILIES = "Job,Family,Step,Machine,Time (min)|A,Red,1,Saw,20|A,Red,2,Mill,30|B,Blue,1,Mill,40|B,Blue,2,Saw,10"
PIECES = "Product,Step,Machine,Time per piece (min)|Fork,1,Saw,2|Fork,2,Mill,3|Hub,1,Mill,4|Hub,2,Saw,1"
LINE = "Job,Mix,Fill|A,20,30|B,40,10|C,25,15"
RATES = "|A,2000,1,Mix,100|A,2000,2,Fill,400|B,600,1,Fill,300|B,600,2,Mix,60"
LOTS = "|A,10,1,Saw,2|A,10,2,Mill,3|B,10,1,Mill,4|B,10,2,Saw,1"
PLAIN, COPIES = "20 30|40 10", "20/20 30|40/40 10|25/25 15"


@pytest.fixture
def read(tmp_path):
    def read(*texts, **options):
        paths = [tmp_path / f"t{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text.replace("|", "\n") + "\n", "utf-8")
        return read_instance(paths[0], with_=paths[1:], **options)

    return read


def times_of(shop):
    """As "20/22 30|40": bars part jobs, spaces their steps, and slashes a step's alternatives."""
    routes = FlatShop(shop, "buffered").given_routes
    times = routes.times / shop.ticks_per_unit
    return "|".join(
        " ".join(
            "/".join(f"{time:g}" for time in sorted(times[routes.modes_of(own)])) for own in routes.operations_of(job)
        )
        for job in range(shop.jobs)
    )


@pytest.mark.parametrize(
    ("texts", "times"),
    [
        (["Step,A,B|1,Saw,Mill|2,Mill,Saw", "Step,A,B|1,20,40|2,30,10"], PLAIN),
        (["Job,S1,S2,S3|A,1,2,3|B,2,1,0|C,3,1,2", "Job,S1,S2,S3|A,20,30,9|B,40,10,0|C,5,6,7"], "20 30 9|40 10|5 6 7"),
        (["Job,Due,S1,S2|A,90,Saw,Mill|B,80,Mill,Saw", "Job,S1,S2|A,20,30|B,40,10"], PLAIN),
        (["Aufträge: 2|Stufen: 3|Maschinen je Stufe: 2 1 1|20 30 12|40 10 7"], "20/20 30 12|40/40 10 7"),
        (["4 5 3|2 1 2|20 30 12|40 10 7|25 15 18|9 8 6"], "20/20 30 12/12|40/40 10 7/7|25/25 15 18/18|9/9 8 6/6"),
        ([LINE, "Parameter,Value|Number of jobs,3|Machines at Mix,2|Machines at Fill,1"], COPIES),
        ([LINE.replace("Mix,Fill", "Stage 1,Stage 2"), "Stage,Machines|1,2|2,1"], COPIES),
        (["Stage,A,B,C|Mix,20,40,25|Fill,30,10,15", "Stage,Nombre de machines|Mix,2|Fill,1"], COPIES),
        ([LINE, "Machine,Stage|X1,Mix|X2,Mix|F1,Fill"], COPIES),
        (
            ["Job,Operation,Time|A,Saw,20|A,Mill,30|B,Mill,40|B,Saw,10", "Machine,Operation|S1,Saw|S2,Saw|M1,Mill"],
            "20/20 30|40 10/10",
        ),
        (
            ["job,op,type_id,time|A,1,1,20|A,2,2,30|B,1,2,40|B,2,1,10", "machine_id,type_id|1,1|2,1|3,2"],
            "20/20 30|40 10/10",
        ),
        (["Job,Op,Machines,Time|A,1,1 2,20|A,2,3,30|B,1,2 3,40|B,2,1,10"], "20/20 30|40/40 10"),
        (["Job,Op,Machine,Time|A,1,Press eller Stans,20|A,2,Ugn,30|B,1,Ugn,40|B,2,Press,10"], "20/20 30|40 10"),
        (["Job,Step,Machine,Time|A,1,S1,20|,,S2,22|,2,M1,30|B,1,M1,40|,2,S1,10"], "20/22 30|40 10"),
        (["Part,Process,Haas,Mazak,Okuma|A,Rough,20,22,|A,Finish,,,30|B,Bore,,,40|B,Finish,10,,"], "20/22 30|40 10"),
        (["Job,Op,M1,M2,M3|A,1,20,22,5000|A,2,5000,5000,30|B,1,5000,5000,40|B,2,10,5000,5000"], "20/22 30|40 10"),
        (["Order,Partistorlek,Steg,Maskin,Stycktid (min)" + LOTS], PLAIN),
        (["ジョブ,ロットサイズ,工程,設備,1個あたり時間(分)" + LOTS], PLAIN),
        (["Pedido,Producto,Tamaño de lote|A,Fork,10|B,Hub,10", PIECES], PLAIN),
        (["Order,Line,Product,Qty|S1,1,Fork,10|S1,2,Hub,10|S2,1,Fork,1", PIECES], PLAIN + "|2 3"),
        (["Ordre,Antal,Trin,Maskine,Hastighed (stk/time)" + RATES], "20 5|2 10"),
        (["Order,Amount (kg),Step,Line,Output (kg/h)" + RATES], "20 5|2 10"),
        (["Order,Qty,Step,Machine,UPH" + RATES], "20 5|2 10"),
        (
            [
                "Order,Qty,Step,Machine|A,200,1,Mix|A,200,2,Fill|B,60,1,Fill|B,60,2,Mix",
                "Machine,Rate (units/h)|Mix,10|Fill,40",
            ],
            "20 5|1.5 6",
        ),
        (
            [
                "commande_id,opération_id,poste_id,ordre,Durée"
                "|7,51,3,2,30|7,52,5,1,20|8,53,3,1,40|8,54,5,2,10|9,55,5,2,6|9,56,3,1,5"
            ],
            PLAIN + "|5 6",
        ),
    ],
)
def test_other_spellings_give_the_right_times(read, texts, times):
    """Guards layouts and words beyond those of the sample files, each read without a question."""
    shop = read(*texts)
    assert times_of(shop) == times and not shop.doubts


@pytest.mark.parametrize(
    "table",
    [
        "Machine,Start,End,Mon,Tue,Wed,Thu,Fri,Sat,Sun|Saw,06:00,14:00,x,x,x,x,x,,",
        "Machine,Days,Start,End|Saw,Mon-Fri,6,14",
        "Machine,First day,Last day,Start,End|Saw,Mon,Fri,06:00,14:00",
        "Machine,Weekday,Start,End|Saw,1-5,06:00,14:00",
        "Poste,Jours,Début,Fin|Saw,du lundi au vendredi,6h,14h00",
        "Machine,Days,Start,End|Saw,Mo/Tu/We/Th/Fr,6:00 AM,2:00 PM",
        "Makine,Günler,Başlangıç,Bitiş|Saw,Pzt-Cum,06:00,10:00|Saw,Pazartesi-Cuma,10:00,14:00",
        "机器,工作日,开始,结束|Saw,周一至周五,06:00,14:00",
    ],
)
def test_spellings_of_a_working_week(read, table):
    """Guards against days being lost, which would plan work on a Sunday or on Mondays alone."""
    shop = read(STEPS, table, start=START)
    saw = FlatShop(shop, "buffered").calendars[shop.machine_names.index("Saw")]
    assert list(saw.open_between(0, 7 * 1440)) == [(day * 1440, day * 1440 + 480) for day in range(5)]
    assert not shop.doubts


@pytest.mark.parametrize(
    "table",
    [
        "Job,After step,Limit (min)|A,1,5",
        "Job,Before step,Max wait (min)|A,2,5",
        "Job,From step,To step,Max wait|A,1,2,5",
    ],
)
def test_a_wait_lands_between_the_right_steps(read, table):
    """Guards a wait that is listed by the step that it leads to."""
    shop = read(STEPS, table, use="waits")
    assert [min(wait, 99) for wait in FlatShop(shop, "buffered").waits] == [5, 99, 99, 99] and not shop.doubts


@pytest.mark.parametrize(
    "table",
    [
        "Machine,From,To,Time (min),Cost (EUR)|Saw,Red,Blue,5,100|Saw,Blue,Red,9,200",
        "Machine,To,From,Time (min)|Saw,Blue,Red,5|Saw,Red,Blue,9",
    ],
)
def test_a_list_of_changeovers_goes_by_its_headings(read, table):
    """Guards against taking a cost for the time, or reading the list backwards."""
    shop = read(FAMILIES, table, use="setups")
    flat, saw = FlatShop(shop, "buffered"), shop.machine_names.index("Saw")
    assert (flat.changeover(saw, 0, 1), flat.changeover(saw, 1, 0)) == (5, 9) and not shop.doubts


@pytest.mark.parametrize(
    ("texts", "named", "answer"),
    [
        (["Job,Lot size,Step,Machine,Cycle time (min)" + LOTS], "whole lots", {"column": "Lot size=lot-size"}),
        (["Job,Oven (x2),Pack|A,20,30|B,40,10|C,5,6"], "one machine", {"parallel": "Oven (x2)=2"}),
        ([STEPS, "Machine,Parallel jobs|Saw,1|Mill,3"], "at once", {"column": "Parallel jobs=count"}),
        ([STEPS, "Machine,Machine capacity|Saw,1|Mill,3"], "at once", {"column": "Machine capacity=count"}),
        ([STEPS, "Shift,Siku,From,To|Early,Tatu-Ijumaa,06:00,14:00"], "No days", {"column": "Siku=ignore"}),
        (
            ["Order,Product,Qty,Status|A,Fork,1,open|B,Hub,5,cancelled", PIECES],
            "cancelled",
            {"column": "Status=ignore"},
        ),
        (["Key,Time|J1S1,20|J1S2,30|J2S1,40|J2S2,10"], "a job and its stage", {"column": "Key=job"}),
        (
            ["Job,Mix,Fill,Pack|A,20,30,12|B,40,,7|C,25,15,18|Installed,2,1,2"],
            "counts",
            {"skip_rows": "5", "parallel": "Mix=2"},
        ),
    ],
)
def test_what_could_be_another_shop_is_asked_about(read, texts, named, answer):
    """Guards against a silent guess, and against a question that its own flag does not settle."""
    options = {"start": START} if "No days" in named else {}
    (doubt,) = read(*texts, **options).doubts
    assert named in doubt and not read(*texts, **options, **answer).doubts


def test_a_step_without_a_rate_is_refused_with_the_nearest_machine(read):
    """Guards times that are looked up by machine."""
    with pytest.raises(InputError, match=r"line 3: t1.csv has no row for 'Fil'. Did you mean 'Fill'"):
        read("Order,Qty,Step,Machine|A,200,1,Mix|A,200,2,Fil", "Machine,Rate (units/h)|Mix,10|Fill,40")


def test_a_mistyped_job_that_would_split_its_route_is_a_doubt(read):
    """Guards a slip in one row, which would let a job's steps run side by side."""
    rows = STEPS.replace("A,", "Drive shaft,").replace("Drive shaft,1", "Drive shatf,1")
    assert "If it is 'Drive shaft'" in read(rows).doubts[0]
    assert not read(rows.replace("Drive shaft,2", "Drive shaft,1")).doubts
