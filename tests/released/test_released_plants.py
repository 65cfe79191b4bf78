"""Run ids and random streams on plants, as released. `plants.json` was written by that release: never edit it."""

import json
from pathlib import Path

import pytest

from benchmarks.plant_shops import KINDS, generate
from cqga_dist import load_results, sweep

PINS = json.loads(Path(__file__).with_name("plants.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("pin", PINS, ids=lambda pin: f"{pin['kind']}-{pin['algorithm']}-{pin['pairs']}")
def test_a_released_run_on_a_plant_keeps_its_id_and_its_bits(pin, tmp_path):
    """Guards the decoder of job orders, the walk and the beam search, and the digests of plants."""
    (objective, rule), own = KINDS[pin["kind"]], {name: pin[name] for name in ("algorithm", "pairs", "generations")}
    shared = {"seed": 7, "replications": 1, "engine": "local", "reference_time_limit": 0, "output": tmp_path}
    sweep([generate(pin["kind"], 24, 0)], objective=objective, rule=rule, **own, **shared)
    row = load_results(tmp_path).iloc[0]
    found = row.run_id, row.evaluations, row.value, " ".join(map(str, row.sequence))
    assert found == (pin["run_id"], pin["evaluations"], pin["value"], pin["sequence"])
