import io
import json
import re

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cqga_dist import InputError, Instance, Variant
from cqga_dist.model.building.preparing import prepared
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.pipeline import read_bytes
from tests.helpers import INPUTS, ROOT
from tests.oracles import shops

SAMPLES = [path.read_bytes() for path in sorted(INPUTS.rglob("*.*")) if "400" not in path.name]


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def named(times):
    header = ["Job", *(f"M{k + 1}" for k in range(len(times[0])))]
    return [header, *([f"J{j + 1}", *row] for j, row in enumerate(times))]


def machine_rows(times):
    header, *rows = zip(*named(times), strict=True)
    return [["Machine", *header[1:]], *rows]


def size(times):
    return f"{len(times)} {len(times[0])}"


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [["A title"], [], *rows]:
        book.active.append([None, *row])
    book.save(file)
    return file.getvalue()


LAYOUTS = {
    "taillard": lambda t: (
        f"number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
        f"{size(t)} 12345 9 8\nprocessing times :\n{lines(zip(*t, strict=True))}"
    ),
    "or-library": lambda t: (
        f"instance x\n+++\nwords\n{size(t)}\n" + lines([cell for pair in enumerate(row) for cell in pair] for row in t)
    ),
    "vrf": lambda t: f"{size(t)}\n" + lines([cell for pair in enumerate(row) for cell in pair] for row in t),
    "size, job rows": lambda t: f"{size(t)}\n{lines(t)}",
    "csv": lambda t: lines(named(t), ","),
    "tsv": lambda t: lines(named(t), "\t"),
    "spaces": lambda t: lines(named(t)),
    "machine rows": lambda t: lines(machine_rows(t), ";"),
    "json": lambda t: json.dumps({"processing_times": t}),
    "json records": lambda t: json.dumps([dict(zip(named(t)[0], row, strict=True)) for row in named(t)[1:]]),
}
ANY_SHOP = shops(7, 5, st.integers(0, 4) | st.integers(0, 10**7))


def read(data, **options):
    (instance,) = read_bytes(data, Reading("shop", ReadingOptions(**options)))
    return instance


@settings(max_examples=150)
@given(ANY_SHOP, st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]), st.sampled_from(["\n", "\r\n", "\r"]))
@pytest.mark.slow
def test_any_shop_reads_back_from_every_layout(times, encoding, newline):
    for name, write in LAYOUTS.items():
        assert read(write(times).replace("\n", newline).encode(encoding)).times.tolist() == times, name


@settings(max_examples=25)
@given(ANY_SHOP)
def test_any_shop_reads_back_from_a_workbook(times):
    assert read(workbook(named(times))).times.tolist() == times


@given(ANY_SHOP, st.sampled_from(".,"))
def test_decimals_read_back_exactly(hundredths, mark):
    cells = [[f"{time // 100}{mark}{time % 100:02d}" for time in row] for row in hundredths]
    shop = read(lines(named(cells), ";").encode())
    assert (shop.ticks * (100 // shop.ticks_per_unit)).tolist() == hundredths


@settings(max_examples=300)
@given(ANY_SHOP, st.sampled_from(" ,;\t"))
def test_a_bare_matrix_reads_back_or_says_what_it_assumed(times, separator):
    data = lines(times, separator).encode()
    shop = read(data)
    assert shop.times.tolist() == times or any("--" in note or "Left out" in note for note in shop.notes)
    assert read(data, header=False, machines=[f"1-{len(times[0])}"]).times.tolist() == times


@st.composite
def damaged(draw, samples=SAMPLES):
    data = bytearray(draw(st.sampled_from(samples)))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data[at : at + draw(st.integers(0, 30))] = draw(st.binary(max_size=3) | FRAGMENTS)
    return bytes(data)


WORDS = [*'0123,;\t \n\n"#:.-e[]{}|²٣', "Job", "Machine", "Total", "Qty", "time", "min", "null", "1e999", '"jobs":']
FRAGMENTS = st.lists(st.sampled_from(WORDS), max_size=25).map(lambda words: "".join(words).encode())
JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 4) | st.floats() | st.sampled_from(["a", "", "1", "Job"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["jobs", "machines", "times", "columns", "a"]), inner, max_size=3)
    ),
).map(lambda value: json.dumps(value).encode())


@pytest.mark.slow
@settings(max_examples=1500)
@given(
    st.binary() | FRAGMENTS | damaged() | JSON, st.sampled_from([None, None, True]), st.sampled_from([None, None, True])
)
def test_arbitrary_bytes_give_an_instance_or_our_error(data, transpose, header):
    try:
        found = read_bytes(data, Reading("shop", ReadingOptions(transpose=transpose, header=header)))
    except InputError as error:
        assert str(error)
    else:
        assert found and all(isinstance(instance, Instance) for instance in found)


WEEK, CLEANING = ((ROOT / "examples" / name).read_bytes() for name in ("week.csv", "cleaning.csv"))
WITH_DATA = [WEEK] * 5 + [
    path.read_bytes() for path in sorted(INPUTS.rglob("*.*")) if re.search("setup|due", path.name)
]
DATA_JSON = st.dictionaries(
    st.sampled_from(["due", "weights", "release_dates", "setups", "changeovers", "families", "unlimited"]),
    JSON.map(json.loads),
    max_size=2,
).map(lambda data: json.dumps({"processing_times": [[1, 2], [3, 4]], **data}).encode())


@pytest.mark.slow
@settings(max_examples=600)
@given(
    damaged(WITH_DATA) | DATA_JSON | st.just(WEEK),
    st.none() | damaged([CLEANING]) | JSON,
    st.sampled_from([None, "releases", "setups", "releases,setups,unlimited"]),
    st.sampled_from([{}, {"start": "2026-03-02 05:00", "unit": "min"}]),
)
def test_damaged_job_data_gives_a_shop_or_our_error(tmp_path_factory, data, table, use, clock):
    path = tmp_path_factory.getbasetemp() / "changeovers"
    path.write_bytes(table or b"")
    try:
        shops = read_bytes(data, Reading("shop", ReadingOptions.of(use=use, changeovers=table and str(path), **clock)))
        shop = prepared(shops[0], Variant("weighted-tardiness" if shops[0].details.due else "flow-time"))
    except InputError as error:
        assert str(error)
    else:
        assert all(len(array) == shop.jobs for array in shop.terms.by_job())
