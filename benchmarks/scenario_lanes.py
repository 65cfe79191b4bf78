"""128 scenarios in lanes, beside 128 scalar passes: python -m benchmarks.scenario_lanes.

The scalar pass is the same source, compiled for one lane in a process of its own. A job shop also gets the tightest
scalar loop that we can write, which knows no other term. All have float32 times that were drawn beforehand.
"""

import json
import os
import re
import sys
import tempfile
import timeit
from typing import Any

import numba
import numpy as np

from benchmarks.common import in_own_process
from cqga_dist.algorithms.kernels import lanes

SCENARIOS = 128
_REPEATS = 20


@numba.njit(error_model="numpy")
def _tightest_passes(links: np.ndarray, times: np.ndarray, ends: np.ndarray) -> None:
    for _ in range(_REPEATS):
        for of_scenario in times:
            for at in range(len(links)):
                ends[at + 1] = max(ends[links[at, 0]], ends[links[at, 1]]) + of_scenario[at]


def _microseconds(passes: Any, *arguments: object) -> float:
    return 1e6 * min(timeit.repeat(lambda: passes(*arguments), number=1, repeat=40)) / _REPEATS


def measure(count: int) -> dict[str, Any]:
    """With so many lanes. The package's modules take that number as they are imported."""
    lanes.LANES = count
    import cqga_dist
    from benchmarks.plant_shops import generate
    from benchmarks.uncertain_shops import three_point_shop
    from cqga_dist.algorithms.kernels.jit import OPTIONS
    from cqga_dist.algorithms.scenarios.floor import block_size, run
    from cqga_dist.algorithms.scenarios.problem import ScenarioProblem
    from cqga_dist.algorithms.scenarios.search.space import plain_plan
    from cqga_dist.algorithms.scenarios.simulator import Simulator

    @numba.njit(**OPTIONS)
    def passes(floor: Any, steps: np.ndarray, rows: np.ndarray, times: np.ndarray) -> None:
        for _ in range(_REPEATS):
            for of_block in times:
                run(floor, steps, 0, len(steps), rows, of_block)

    shops = {
        f"job shop {jobs} × {machines}": three_point_shop(jobs, machines, 5)
        for jobs, machines in ((10, 10), (20, 20), (50, 20))
    }
    shops |= {
        "workshop with shifts": generate("busy-workshop", 150, 5),
        "paint plant with changeovers": generate("mixed-paint", 200, 5),
    }
    figures: dict[str, Any] = {}
    for name, shop in shops.items():
        problem = ScenarioProblem(shop, cqga_dist.Variant(rule="buffered"), None)
        simulator = Simulator(problem.tables, problem.variant, count)
        steps = simulator.course_of(plain_plan(problem)).steps
        drawn = (steps["planned"] * np.random.default_rng(0).lognormal(0, 0.25, (SCENARIOS, len(steps)))).astype(
            np.float32
        )
        times = lanes.aligned((SCENARIOS // count, len(steps) * count), np.float32)
        times[:] = drawn.reshape(-1, count, len(steps)).transpose(0, 2, 1).reshape(times.shape)
        rows = lanes.aligned((block_size(simulator.floor),), np.float32)
        figures[name] = {"pass": _microseconds(passes, simulator.floor, steps, rows, times)}
        figures[name]["last end"] = float(rows[steps["row"][-1] + count - 1])
        if steps["is_plain"].all():
            places = np.zeros(len(rows), np.uint32)
            places[steps["row"]] = 1 + np.arange(len(steps))
            links = np.column_stack([places[steps["job_row"]], places[steps["machine_row"]]])
            figures[name]["tightest"] = _microseconds(
                _tightest_passes, links, drawn, np.zeros(len(steps) + 1, np.float32)
            )
    code = next(iter(passes.inspect_asm().values()))
    return {
        "shops": figures,
        "instructions": [len(re.findall(rf"\bv?(?:add|max){kind}\b", code)) for kind in ("ps", "ss")],
    }


def main() -> None:
    in_lanes = in_own_process("scenario_lanes", lanes.LANES)
    with tempfile.TemporaryDirectory() as folder:
        # Kernels for one lane must stay out of the usual cache.
        os.environ["NUMBA_CACHE_DIR"] = folder
        as_scalars = in_own_process("scenario_lanes", 1)
    for name, fast in in_lanes["shops"].items():
        slow = as_scalars["shops"][name]
        assert fast["last end"] == slow["last end"]
        tightest = f", and the tightest loop {fast['tightest'] / fast['pass']:.1f}" if "tightest" in fast else ""
        ratio = slow["pass"] / fast["pass"]
        print(f"{name}: {fast['pass']:.1f} µs in lanes. Scalar passes take {ratio:.1f} times as long{tightest}")
    for name, figures in ("In lanes", in_lanes), ("As scalars", as_scalars):
        print("{}: {} packed and {} scalar additions and maxima in the x86 code".format(name, *figures["instructions"]))


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(measure(int(sys.argv[1]))))
    else:
        main()
