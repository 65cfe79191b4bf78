"""Which kernels a `solve` will need, so that they are compiled together, or for a tiny shop not at all."""

import contextlib
import itertools

from cqga_dist.algorithms import registry
from cqga_dist.engines.compiling import compile_ahead
from cqga_dist.engines.setups import Setup
from cqga_dist.islands.rehearsal_parts import JOB_ORDERS, NETWORK_ORDERS, proof_alone
from cqga_dist.islands.spec import StopRule
from cqga_dist.islands.warm_up import rehearsal_of
from cqga_dist.model.rules import is_line
from cqga_dist.model.variant import PLANT_FORMS, Form
from cqga_dist.planning.search.finishing import FEW_JOBS, breaks_ties, two_goals_algorithm

# Plain Python takes tenths of a second. A program that solves many shops, or is in a hurry, is better off compiling.
_MOST_INTERPRETED_SOLVES = 10
_LEAST_INTERPRETED_SECONDS = 5.0
_interpreted_solves = itertools.count()


def kernels_for(setup: Setup, stop: StopRule, is_local: bool) -> contextlib.AbstractContextManager:
    """The search runs inside what this returns."""
    from cqga_dist.algorithms.kernels.cache import is_compiled
    from cqga_dist.algorithms.kernels.interpreter import interpreting

    shop = setup.instance
    algorithm = setup.algorithm
    rehearsals = setup.rehearsals
    rehearsal = rehearsals[0]
    if setup.case.is_noisy:
        compile_ahead(rehearsals)
        return contextlib.nullcontext()
    if algorithm.form in PLANT_FORMS:
        compile_ahead([*rehearsals, NETWORK_ORDERS if algorithm.form is Form.NETWORK else JOB_ORDERS])
        return contextlib.nullcontext()
    is_tiny = algorithm.proves and algorithm.form is Form.TOUR and shop.jobs - shop.terms.kept <= FEW_JOBS
    has_time = (stop.wall_seconds or 0) >= _LEAST_INTERPRETED_SECONDS
    is_cold = rehearsal is not None and not is_compiled(rehearsal.name)
    if is_cold and is_tiny and is_local and has_time and next(_interpreted_solves) < _MOST_INTERPRETED_SOLVES:
        return interpreting()
    if breaks_ties(setup):
        for_ties = two_goals_algorithm("exact" if algorithm.proves else "cqga-plus", algorithm.variant.rule)
        rehearsals.append(rehearsal_of(for_ties, shop))
    if is_line(algorithm.variant.rule) and not algorithm.proves:
        # The bound comes from the root of the proof's tree.
        proof = rehearsal_of(registry.find("exact", algorithm.variant), shop)
        rehearsals.append(proof and proof_alone(proof))
    compile_ahead(rehearsals)
    return contextlib.nullcontext()
