"""Loading or compiling an algorithm's kernels before any run's clock starts."""

from functools import cache

from cqga_dist.algorithms.interface import Arrivals
from cqga_dist.algorithms.lines.widths import FEWEST_LANES, Widths, widths_of
from cqga_dist.algorithms.registry import Algorithm
from cqga_dist.problem.delays import Problem, problem_of
from cqga_dist.problem.generate import with_terms
from cqga_dist.problem.instance import Instance
from cqga_dist.problem.preparing import prepared
from cqga_dist.problem.taillard import generate_times
from cqga_dist.problem.variant import LINE_FORMS, Form, Variant

# A shop on which `exact` needs every one of its kernels, for each form of problem.
_SHOP = {"jobs": 12, "machines": 10, "seed": 3}


def trial_problem(form: Form, widths: Widths | None = None) -> Problem:
    if widths:
        return _trial_line(form, widths)
    shop = Instance("trial", generate_times(**_SHOP))
    variant = Variant({Form.TOUR: "makespan", Form.LATENCY: "flow-time", Form.TIMED: "tardiness"}[form])
    return problem_of(prepared(with_terms(shop, 1), variant), variant)


def _trial_line(form: Form, widths: Widths) -> Problem:
    """One that needs just these vectors."""
    times = generate_times(**_SHOP | ({"machines": widths.lanes} if widths.lanes > FEWEST_LANES else {})) % 8
    variant = Variant("flow-time", "buffered") if form is Form.LINE_SUM else Variant(rule=form.value)
    return Problem.from_times(times << {16: 0, 32: 12, 64: 32}[widths.bits], variant)


def warm_up(algorithm: Algorithm, shop: Instance | None = None, with_qubits: bool = False) -> None:
    """A line's kernels depend on its times. So they wait until the `shop` is known."""
    if algorithm.form not in LINE_FORMS:
        _warm_up(algorithm, None, with_qubits)
    elif shop:
        _warm_up(algorithm, widths_of(shop.ticks, algorithm.variant), with_qubits)


@cache
def _warm_up(algorithm: Algorithm, widths: Widths | None, with_qubits: bool) -> None:
    if not algorithm.built_in:
        if hasattr(algorithm.factory, "warm_up"):
            algorithm.factory.warm_up()
        return
    from cqga_dist.algorithms.kernel_cache import compiling

    problem = trial_problem(algorithm.form, widths)
    settings = {"quantum": True} if with_qubits else {}
    with compiling("-".join(map(str, [algorithm.name, algorithm.form.name.lower(), *(widths or ()), *settings]))):
        trial = algorithm.factory(problem, algorithm.parameters(settings, problem.jobs), 0)
        if algorithm.has_spaces:
            best = trial.report().best
            trial.evolve(trial.explore(Arrivals(best, (best, best), best)))
        else:
            for _ in range(100 if algorithm.proves else 1):
                trial.step()
