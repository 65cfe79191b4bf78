"""Run ids and random streams on plants, as released. The pins were written by that release: never edit them."""

import json
from pathlib import Path

import pytest

from benchmarks import classical_shops
from benchmarks.plant_shops import KINDS, generate
from cqga_dist import load_results, sweep

PINS = json.loads(Path(__file__).with_name("plants.json").read_text())
JOB_SHOP_PINS = json.loads(Path(__file__).with_name("job-shops.json").read_text())
SHARED = {"seed": 7, "replications": 1, "engine": "local", "reference_time_limit": 0}


@pytest.mark.slow
@pytest.mark.parametrize("pin", PINS, ids=lambda pin: f"{pin['kind']}-{pin['algorithm']}-{pin['pairs']}")
def test_a_released_run_on_a_plant_keeps_its_id_and_its_bits(pin, tmp_path):
    """Guards the decoder of job orders, the walk and the beam search, and the digests of plants."""
    (objective, rule), own = KINDS[pin["kind"]], {name: pin[name] for name in ("algorithm", "pairs", "generations")}
    sweep([generate(pin["kind"], 24, 0)], objective=objective, rule=rule, **own, **SHARED, output=tmp_path)
    row = load_results(tmp_path).iloc[0]
    found = row.run_id, row.evaluations, row.value, " ".join(map(str, row.sequence))
    assert found == (pin["run_id"], pin["evaluations"], pin["value"], pin["sequence"])


def job_shop_run(pin, folder):
    shop, own = classical_shops.generate(pin["kind"], 16, 8, 0), {"rule": pin["rule"], "params": pin["params"]}
    sweep([shop], algorithm="cqga-plus", pairs=2, generations=30, **own, **SHARED, output=folder)
    return load_results(folder).iloc[0][["run_id", "evaluations", "value"]].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("pin", JOB_SHOP_PINS, ids=lambda pin: f"{pin['kind']}-{pin['rule']}")
def test_a_released_run_on_a_job_shop_keeps_its_id_and_its_bits(pin, tmp_path):
    """Guards the tabu search, the gene pool, the soft annealer, the no-wait beams, and how a lifetime is used."""
    assert job_shop_run(pin, tmp_path) == pin["found"]
