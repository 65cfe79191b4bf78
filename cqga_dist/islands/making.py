"""Making the space of one island from its run's spec."""

import inspect
from typing import Any

from cqga_dist.algorithms.registry import Algorithm
from cqga_dist.islands.built_in_space import BuiltInSpace
from cqga_dist.islands.island import Space
from cqga_dist.islands.solo import Solo
from cqga_dist.islands.spec import RunSpec
from cqga_dist.model.variant import PLANT_FORMS
from cqga_dist.problems.referee import Referee


def make_space(
    spec: RunSpec, index: int, algorithm: Algorithm, parameters: Any, referee: Referee, problem: Any
) -> Space:
    seed = spec.space_seed(index)
    if algorithm.has_spaces:
        space = algorithm.factory_for(parameters)(problem, parameters, seed)
        if hasattr(space, "take_role") and not spec.archipelago:
            space.take_role(index // 2, spec.pairs)
        if spec.has_windows:
            space.take_place(index, spec.spaces)
        return BuiltInSpace(referee, space, parameters, seed)
    search = algorithm.factory(problem, parameters, seed, **_keywords(spec, index, algorithm))
    if algorithm.is_baseline and spec.stop.evaluations is not None:
        # A budget of evaluations ends with a generation, so those are made as short as they can be.
        search.rounds = 1
    return Solo(referee, search, algorithm, spec.cooperation.steps if spec.cooperation else 1)


def _keywords(spec: RunSpec, index: int, algorithm: Algorithm) -> dict[str, Any]:
    stop = spec.stop
    if not algorithm.built_in:
        wanted = inspect.signature(algorithm.factory).parameters
        return {name: value for name, value in (("island", index), ("islands", spec.spaces)) if name in wanted}
    if algorithm.proves and algorithm.form in PLANT_FORMS:
        return {"wall_seconds": stop.wall_seconds, "cpu_seconds": stop.cpu_seconds}
    # A baseline that ends within a generation could not be replayed.
    is_cut_by_its_meter = algorithm.is_baseline and not (spec.is_recorded or spec.case.is_black_box)
    return {"wall_seconds": stop.wall_seconds} if is_cut_by_its_meter else {}
