"""Loading or compiling an algorithm's kernels before any run's clock starts."""

from functools import cache

from cqga_dist.algorithms.lines.vector_format import FEWEST_LANES, VectorFormat, vector_format_of
from cqga_dist.algorithms.registry import Algorithm
from cqga_dist.algorithms.shared.interface import Arrivals
from cqga_dist.problem.delays import Problem, problem_of
from cqga_dist.problem.generate import with_terms
from cqga_dist.problem.instance import Instance
from cqga_dist.problem.preparing import prepared
from cqga_dist.problem.taillard import generate_times
from cqga_dist.problem.variant import LINE_FORMS, Form, Variant

# A shop on which `exact` needs every one of its kernels, for each form of problem.
_SHOP = {"jobs": 12, "machines": 10, "seed": 3}


def trial_problem(form: Form, vectors: VectorFormat | None = None) -> Problem:
    if vectors:
        return _trial_line(form, vectors)
    shop = Instance("trial", generate_times(**_SHOP))
    variant = Variant({Form.TOUR: "makespan", Form.LATENCY: "flow-time", Form.TIMED: "tardiness"}[form])
    return problem_of(prepared(with_terms(shop, 1), variant), variant)


def _trial_line(form: Form, vectors: VectorFormat) -> Problem:
    """One that needs just these vectors."""
    times = generate_times(**_SHOP | ({"machines": vectors.lanes} if vectors.lanes > FEWEST_LANES else {})) % 8
    variant = Variant("flow-time", "buffered") if form is Form.LINE_SUM else Variant(rule=form.value)
    return Problem.from_times(times << {16: 0, 32: 12, 64: 32}[vectors.bits], variant)


def warm_up(algorithm: Algorithm, shop: Instance | None = None, with_qubits: bool = False) -> None:
    """A line's kernels depend on its times. So they wait until the `shop` is known."""
    if algorithm.form not in LINE_FORMS:
        _warm_up(algorithm, None, with_qubits)
    elif shop:
        _warm_up(algorithm, vector_format_of(shop.ticks, algorithm.variant), with_qubits)


@cache
def _warm_up(algorithm: Algorithm, vectors: VectorFormat | None, with_qubits: bool) -> None:
    if not algorithm.built_in:
        if hasattr(algorithm.factory, "warm_up"):
            algorithm.factory.warm_up()
        return
    from cqga_dist.algorithms.kernels.cache import compiling

    problem = trial_problem(algorithm.form, vectors)
    settings = {"quantum": True} if with_qubits else {}
    with compiling("-".join(map(str, [algorithm.name, algorithm.form.name.lower(), *(vectors or ()), *settings]))):
        trial = algorithm.factory(problem, algorithm.parameters(settings, problem.jobs), 0)
        if algorithm.has_spaces:
            best = trial.report().best
            trial.evolve(trial.explore(Arrivals(best, (best, best), best)))
        else:
            for _ in range(100 if algorithm.proves else 1):
                trial.step()
