"""Run ids and random streams as released. The files beside this one were written by that release: never edit them."""

import json
from pathlib import Path

import pytest

from cqga_dist import Variant, load_results, read_instance, sweep
from cqga_dist.engines.configurations import make_setups
from cqga_dist.model.building.preparing import prepared
from cqga_dist.problems.shops import ShopCase

RUNS = [run for path in sorted(Path(__file__).parent.glob("*-runs.json")) for run in json.loads(path.read_text())]
CONFIGS = json.loads(Path(__file__).with_name("configs.json").read_text())
SEED = 7


def rerun(run, seed, folder):
    arguments = {name: run[name] for name in run.keys() - {"instance", "run_id", "evaluations", "sequence"}}
    source = Path(__file__).with_name(run["instance"]) if "." in run["instance"] else run["instance"]
    sweep(source, **arguments, seed=seed, replications=1, engine="local", output=folder)
    row = load_results(folder).iloc[0]
    return row.run_id, " ".join(map(str, row.sequence)), row.evaluations


def name_of(run):
    return f"{run.get('rule', 'no-wait')}-{run.get('objective', 'makespan')}-{run['algorithm']}"


def cases(runs):
    """The lines' kernels take long to compile."""
    slow = {False: (), True: pytest.mark.slow}
    return [pytest.param(run, id=name_of(run), marks=slow[run.get("rule", "no-wait") != "no-wait"]) for run in runs]


@pytest.mark.parametrize("run", cases(RUNS))
def test_a_released_run_keeps_its_id_and_its_bits(run, tmp_path):
    assert rerun(run, SEED, tmp_path) == (run["run_id"], run["sequence"], run["evaluations"])


@pytest.mark.slow
@pytest.mark.parametrize("run", cases(run for run in RUNS if run["algorithm"] not in ("exact", "neh")))
def test_a_wrong_seed_gives_another_order(run, tmp_path):
    """Otherwise the pins would hold nothing."""
    for seed in range(2):
        assert rerun(run, seed, tmp_path / str(seed))[1] != run["sequence"]


@pytest.mark.parametrize(
    ("stop_at_optimum", "run_ids"),
    [
        (True, ["562856ba65ef15048fb3", "b432ab4705f44dd03b2e"]),
        (False, ["9ea3b3124c3c61f12957", "8dcf2195719d58c44c26"]),
    ],
)
def test_timed_runs_keep_their_ids(stop_at_optimum, run_ids, tmp_path):
    sweep("ta001", replications=2, budget_scale=1e-4, stop_at_optimum=stop_at_optimum, engine="local", output=tmp_path)
    assert load_results(tmp_path).run_id.tolist() == run_ids


@pytest.mark.parametrize("name", CONFIGS)
def test_parameters_keep_their_defaults_and_their_places_in_config(name):
    """Rows are grouped by `config`, which lists the changed parameters in the order of their class."""
    (rule, objective, algorithm), pin = name.split(), CONFIGS[name]
    variant = Variant(objective, rule)
    shop = prepared(read_instance(Path(__file__).with_name("due-dates.csv")), variant)
    settings = dict(word.split("=") for word in pin["config"].split()[1:])
    pairs = int(settings.pop("pairs", 1))
    (plain,) = make_setups([ShopCase(shop, variant)], [algorithm], {}, pairs)
    (changed,) = make_setups(
        [ShopCase(shop, variant)], [algorithm], {key: [settings[key]] for key in sorted(settings)}, pairs
    )
    assert pin["defaults"].items() <= plain.params.items() and changed.label == pin["config"]
