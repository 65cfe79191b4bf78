"""Sweeps under the no-idle, blocking and buffered rules, their references, and `records`."""

import csv
import dataclasses
import io
import typing
from importlib import resources

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numba.core import event

from cqga_dist import InputError, Variant, calibrate, load_results, report, solve, sweep, verify
from cqga_dist.algorithms import registry
from cqga_dist.catalogue import references, taillard
from cqga_dist.catalogue.generate import generate, with_terms
from cqga_dist.catalogue.published import CREDITS, published_values
from cqga_dist.islands.warm_up import warm_up
from cqga_dist.model.variant import order_values
from tests.helpers import parts, run, run_as_process
from tests.oracles import LINE_RULES, line_values

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("lines")]
SHOP = with_terms(generate("uniform", 9, 4, 1), 1)
QUICK = {"replications": 1, "generations": 4, "stop_at_optimum": False, "engine": "local"}


@pytest.mark.parametrize("rule", LINE_RULES)
@pytest.mark.parametrize("objective", ["makespan", "flow-time", "weighted-tardiness"])
def test_every_algorithm_s_row_is_the_machines_own_and_replays(rule, objective, tmp_path):
    algorithms = [*registry.BUILT_IN, "examples.hill_climber:HillClimber"]
    runs = load_results(sweep(SHOP, rule=rule, objective=objective, algorithm=algorithms, output=tmp_path, **QUICK))
    due, weights = (offer.amounts.numerators.tolist() for offer in (SHOP.details.due, SHOP.details.weights))
    assert len(runs) == len(algorithms) and runs.reference_proven.all() and (runs.prd >= 0).all()
    for row in runs.itertuples():
        values = line_values(SHOP.ticks.tolist(), row.sequence.tolist(), rule, due, weights)
        assert (row.rule, row.value, row.makespan) == (rule, values[objective], values["makespan"])
    assert runs.set_index("algorithm").prd[["cqga-plus", "exact", "ig"]].max() < 1
    assert verify(tmp_path, replay=True).ok


@pytest.mark.parametrize(
    "variant", [*(Variant(rule=rule) for rule in LINE_RULES), Variant("flow-time", "blocking")], ids=str
)
def test_timed_runs_replay_and_compile_nothing_on_their_clock(variant, tmp_path):
    for name in registry.BUILT_IN:
        warm_up(registry.find(name, variant), taillard.load("ta021"))
    arguments = dataclasses.asdict(variant) | {"replications": 1, "engine": "local", "reference_time_limit": 0}
    with event.install_recorder("numba:compiler_lock") as recorder:
        sweep("ta021", algorithm=registry.BUILT_IN, budget_nm=0.15, output=tmp_path, **arguments)
    assert not recorder.buffer
    assert load_results(tmp_path).set_index("algorithm").generations["neh"] == 0
    assert verify(tmp_path, replay=True).ok


@pytest.mark.parametrize(
    "variant", [*(Variant(rule=rule) for rule in LINE_RULES), Variant("flow-time", "buffered")], ids=str
)
def test_every_parameter_of_cqga_plus_works_at_either_end_of_its_range(variant):
    for field in dataclasses.fields(registry.find("cqga-plus", variant).parameter_class):
        if field.type == int | None:
            ends = [None, *map(int, field.metadata["range"])]
        else:
            ends = typing.get_args(field.type) or list(map(field.type, field.metadata.get("range", [False, True])))
        # A million steps would only take long.
        for value in ends[:1] if field.name == "steps" else ends:
            arguments = {"algorithm": "cqga-plus", "generations": 2, "pairs": 2, "params": {field.name: value}}
            assert sorted(solve(SHOP, **dataclasses.asdict(variant), **arguments).sequence) == list(range(9))


def test_neh_gives_the_textbook_makespan():
    assert solve("ta001", rule="buffered", algorithm="neh").value == 1286


def test_a_folder_holds_one_rule_and_its_report_names_it(tmp_path):
    sweep("ta001,ta002", rule="permutation", algorithm="neh,ig", output=tmp_path, **QUICK)
    assert load_results(tmp_path).reference.tolist() == [1278, 1278, 1359, 1359]
    assert "for buffered makespan" in report(tmp_path).read_text()
    with pytest.raises(InputError, match=r"another problem \(buffered makespan\), not blocking makespan"):
        sweep("ta001", rule="blocking", algorithm="neh", output=tmp_path, **QUICK)


def test_calibration_takes_the_rule(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = calibrate(rule="no-idle", sizes="8x3", generations=1, engine="local")
    assert str(result.folder) == "results/calibration-no-idle-makespan-generations-1"
    assert set(load_results(result).rule) == {"no-idle"}


def test_a_search_without_supports_is_refused():
    with pytest.raises(InputError, match="InOrder does not support blocking makespan"):
        solve(SHOP, rule="blocking", algorithm="tests.user_algorithms:InOrder")


@pytest.mark.parametrize("rule", ["no-idle", "buffered"])
def test_our_shipped_orders_have_their_values(rule):
    table = resources.files("cqga_dist.catalogue").joinpath(references.table_name(Variant(rule=rule))).read_text()
    for row in csv.DictReader(table.splitlines()):
        order = [int(job) for job in row["sequence"].split()]
        assert sorted(order) == list(range(taillard.load(row["instance"]).jobs))
        assert order_values(taillard.load(row["instance"]), Variant(rule=rule), order)[0] == int(row["value"])


@pytest.mark.parametrize("variant", CREDITS, ids=str)
def test_published_values_are_the_references(variant):
    shipped = {name: references.shipped_reference(taillard.load(name), variant).value for name in taillard.catalogue()}
    assert shipped == {name: entry.value for name, entry in published_values(variant).items()}


def test_a_published_value_is_no_proof_even_where_it_meets_its_published_bound():
    assert published_values(Variant(rule="buffered"))["ta021"] == (2297, 2297)
    assert references.known_optimum(taillard.load("ta021"), Variant(rule="buffered")) is None
    found = solve("ta021", rule="buffered", time_limit=0.3)
    assert not found.optimal and found.lower_bound < 2297 <= found.value


def test_instances_list_shows_each_problem_s_references_with_their_credit():
    listed = run("instances", "list", "--instances", "ta001,ta051", "--rule", "buffered")
    assert [line.split() for line in listed.stdout.splitlines()[1:]] == [
        ["ta001", "20", "5", "1278"],
        ["ta051", "50", "20", "–", "3846", "3771"],
    ]
    assert "published bound" in listed.stdout and "Zenodo 17028980" in listed.stderr
    assert "No no-idle tardiness is stored" in run("instances", "list", "--rule=noidle", "--objective=tardiness").stderr


@pytest.fixture
def beaten(tmp_path):
    """`exact` had no time to speak of, so its reference is NEH's order."""
    shop = dataclasses.replace(generate("uniform", 40, 8, 1), name="=mine")
    sweep(shop, rule="blocking", algorithm="cqga,cqga-plus", reference_time_limit=1e-9, output=tmp_path, **QUICK)
    return shop, tmp_path


def test_records_lists_the_runs_that_beat_a_stored_value(beaten):
    shop, folder = beaten
    result = run("records", folder)
    (row,) = csv.DictReader(io.StringIO(result.stdout))
    order = [int(job) for job in row["sequence"].split()]
    assert (result.returncode, row["instance"], row["config"]) == (0, "'=mine", "cqga-plus")
    assert line_values(shop.ticks.tolist(), order, "blocking")["makespan"] == int(row["value"]) < int(row["stored"])


def test_records_refuses_a_claim_that_the_machines_do_not_bear_out(beaten):
    for part in parts(beaten[1]):
        table = pq.read_table(part)
        for column in "value", "makespan":
            table = table.set_column(table.schema.get_field_index(column), column, pa.array([1.0] * len(table)))
        pq.write_table(table, part)
    result = run("records", beaten[1])
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.count("but the machines give") == 2


def test_records_leaves_out_a_run_that_only_beat_an_earlier_value(tmp_path, monkeypatch):
    monkeypatch.setitem(references._table(Variant(rule="blocking")), "ta001", references.Reference(9999, False))
    sweep("ta001", rule="blocking", algorithm="neh", output=tmp_path, **QUICK)
    result = run_as_process("records", tmp_path)
    assert (result.returncode, result.stdout) == (0, "")
    assert "No run beats a stored value" in result.stderr and "1 run that beat an earlier value" in result.stderr
