"""The kernels of the no-idle, blocking and buffered rules, against a simulation that knows only the definitions."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cqga_dist import Instance, Problem, Variant, read_instance, solve
from cqga_dist.algorithms import evaluators
from cqga_dist.algorithms.fronts.goals import FAR, goal_of
from cqga_dist.algorithms.lines.proof.branch_and_bound import BranchAndBound
from cqga_dist.algorithms.lines.search.annealer import LineAnnealer, WalkParameters
from cqga_dist.algorithms.lines.search.beam import deepen, new_beam, order_of
from cqga_dist.algorithms.lines.search.beam_priority import Priority
from cqga_dist.algorithms.lines.search.blocking_annealer import BlockingAnnealer, Shares
from cqga_dist.algorithms.lines.search.cycles import DEFAULTS, LineSearch
from cqga_dist.algorithms.lines.search.iterated_greedy import IteratedGreedy
from cqga_dist.algorithms.lines.search.iterative_beams import criterion_of
from cqga_dist.algorithms.lines.vector_format import VectorFormat, vector_format_of
from cqga_dist.algorithms.operators.moves import as_tour
from cqga_dist.catalogue.generate import generate
from cqga_dist.islands.warm_up import Rehearsal
from cqga_dist.model.bounds.lines import largest_value, simple_bound
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.delays import form_of_problem, problem_of
from cqga_dist.model.variant import LINE_FORMS, Form, line_times, order_values
from tests.oracles import LINE_RULES, OBJECTIVES, line_starts, line_values, shops

# One process compiles these kernels, while the others get on with other tests.
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("lines")]
each_rule = pytest.mark.parametrize("rule", LINE_RULES)
TIMES = st.sampled_from([0, 0, 1, 7]) | st.integers(0, 30)


class Line:
    def __init__(self, times, due, weights):
        self.times, self.due, self.weights, self.jobs = times, due, weights, len(times)
        self.shop = read_instance(Instance("line", np.array(times)), due=due, weights=weights)

    def __repr__(self):
        return f"Line({self.times}, {self.due}, {self.weights})"

    def values(self, order, rule):
        return line_values(self.times, list(order), rule, self.due, self.weights)

    def all_values(self, rule):
        return [self.values(order, rule) for order in itertools.permutations(range(self.jobs))]

    def problem(self, rule, *objectives):
        variants = [Variant(objective, rule) for objective in objectives]
        return problem_of(prepared(self.shop, *variants), variants[0])


@st.composite
def lines(draw, most_jobs=5):
    times = draw(shops(most_jobs, 5, TIMES))
    times += times[: draw(st.integers(0, 1))]
    due = [draw(st.sampled_from([20, 60])), *(draw(st.none() | st.sampled_from([0, 20, 45, 60])) for _ in times[1:])]
    return Line(times, due, [draw(st.sampled_from([1, 1, 2, 5])) for _ in times])


def random_line(jobs, machines, seed, scale=1):
    draws = np.random.default_rng(seed)
    due = scale * draws.integers(0, 70 * (jobs + machines), jobs)
    times = scale * generate("uniform", jobs, machines, seed).ticks + draws.integers(0, scale, (jobs, machines))
    return Line(times.tolist(), due.tolist(), draws.integers(1, 4, jobs).tolist())


def moved(order, first, last, after):
    """Positions count from 1, as in a tour."""
    block, rest = order[first - 1 : last], order[: first - 1] + order[last:]
    at = after if after < first else after - len(block)
    return rest[:at] + block + rest[at:]


@each_rule
@given(lines(), st.sampled_from(OBJECTIVES), st.randoms(use_true_random=False))
def test_timetables_costs_and_bounds_follow_the_definitions(rule, line, objective, draws):
    order, variant = draws.sample(range(line.jobs), line.jobs), Variant(objective, rule)
    shop, problem, values = prepared(line.shop, variant), line.problem(rule, objective), line.values(order, rule)
    assert line_times(shop, variant, order)[0].tolist() == line_starts(line.times, order, rule)
    assert order_values(shop, variant, order) == (values[objective], values["makespan"])
    assert (problem.cost(order), problem.makespan(order)) == (values[objective], values["makespan"])
    assert problem.cost(order[1:]) == line.values(order[1:], rule)[objective]
    assert simple_bound(shop, variant) <= values[objective] <= largest_value(shop, variant)


@each_rule
@settings(max_examples=30)
@given(lines(6), st.sampled_from(["makespan", "weighted-tardiness"]))
def test_every_move_costs_what_it_changes(rule, line, objective):
    model, order = evaluators.model_of(line.problem(rule, objective)), list(range(line.jobs))[::-1]
    tour, value = as_tour(np.array(order)), line.values(order, rule)[objective]

    def change(other):
        return line.values(other, rule)[objective] - value

    evaluators.track(model, tour)
    assert evaluators.evaluate(model, tour[1:-1]) == value
    for first, last in itertools.combinations_with_replacement(range(1, line.jobs + 1), 2):
        places = [after for after in range(line.jobs + 1) if not first - 1 <= after <= last]
        costs = [(change(moved(order, first, last, after)), after) for after in places]
        assert [(evaluators.move_cost(model, tour, first, last, after), after) for after in places] == costs
        assert evaluators.cheapest_move(model, tour, first, last) == min([(0, -1), *costs])
        reversed_order = order[: first - 1] + order[first - 1 : last][::-1] + order[last:]
        assert evaluators.reverse_cost(model, tour, first, last) == change(reversed_order)
        swapped = list(order)
        swapped[first - 1], swapped[last - 1] = order[last - 1], order[first - 1]
        assert evaluators.swap_cost(model, tour, first, last) == change(swapped)
    partial = np.delete(tour, 1)
    evaluators.track(model, partial)
    costs = [evaluators.insertion_cost(model, partial, order[0], after) for after in range(line.jobs)]
    assert [cost - costs[0] for cost in costs] == [change(moved(order, 1, 1, after + 1)) for after in range(line.jobs)]


def check_vector_searches(problem):
    """Each keeps its makespans by increments in narrow numbers, so any slip shows in the end."""
    greedy = IteratedGreedy(problem, 1, removed=3, hottest=float(problem.times.mean()), halvings=1.0)
    greedy.moves = 40 * problem.jobs
    greedy.step(0.1)
    kept = greedy._progress[["accepted", "best"]][0].tolist()
    assert kept == (problem.cost(greedy.current), problem.cost(greedy.best))
    assert sorted(greedy.current) == list(range(problem.jobs))
    if problem.variant.rule == "blocking":
        annealer = BlockingAnnealer(problem, 1, Shares(0.3, 0.3, 0.3), float(problem.times.mean()), 1.0)
        annealer.step(0.1)
        assert annealer._makespans.tolist() == [problem.cost(annealer.current), problem.cost(annealer.best)]
        assert sorted(annealer.current) == list(range(problem.jobs))


@each_rule
@pytest.mark.parametrize(("jobs", "machines"), [(1, 1), (1, 4), (2, 1), (3, 2), (31, 3), (32, 30), (70, 7)])
@pytest.mark.parametrize("kind", ["uniform", "zeros"])
def test_vector_searches_know_their_makespans(rule, kind, jobs, machines):
    check_vector_searches(Problem.from_times(generate(kind, jobs, machines, 2).ticks, Variant(rule=rule)))


@each_rule
@pytest.mark.parametrize(("jobs", "machines"), [(100, 3), (6, 12)])
def test_the_longest_times_that_fit_16_bits_are_safe(rule, jobs, machines):
    variant, pattern = Variant(rule=rule), generate("uniform", jobs, machines, 3).ticks > 15
    longest = max(time for time in range(1, 3000) if vector_format_of(pattern * time, variant).bits == 16)
    assert vector_format_of(pattern * (longest + 1), variant).bits == 32
    check_vector_searches(Problem.from_times(pattern * longest, variant))


@each_rule
def test_huge_times_on_many_machines_are_searched_and_proven(rule):
    check_vector_searches(random_line(40, 33, 4, scale=10**9).problem(rule, "makespan"))
    line = random_line(5, 33, 5, scale=10**9)
    for objective in "makespan", "weighted-tardiness":
        found = solve(line.shop, rule=rule, objective=objective)
        assert (found.value, found.optimal) == (min(values[objective] for values in line.all_values(rule)), True)


@pytest.mark.parametrize("form", LINE_FORMS)
@pytest.mark.parametrize("widths", [VectorFormat(bits, lanes) for bits in (16, 32, 64) for lanes in (16, 32, 256)])
def test_a_rehearsal_s_problem_needs_the_kernels_that_it_is_to_load(form, widths):
    if form is Form.LINE_SUM:
        widths = VectorFormat(max(32, widths.bits))
    widths = VectorFormat(widths.bits) if form is Form.NO_IDLE else widths
    variant = Variant("flow-time", "buffered") if form is Form.LINE_SUM else Variant(rule=form.value)
    problem = Rehearsal("exact", variant, widths).problem()
    assert (form_of_problem(problem), vector_format_of(problem.times, problem.variant)) == (form, widths)


@each_rule
def test_iterated_greedy_settles_where_no_insertion_helps(rule):
    line = random_line(14, 6, 6)
    greedy = IteratedGreedy(line.problem(rule, "makespan"), 1, removed=2, hottest=0.0, halvings=0.0)
    greedy.step(1.0)
    best = greedy.best.tolist()
    others = (moved(best, at, at, after) for at in range(1, 15) for after in range(15) if after not in (at - 1, at))
    assert min(line.values(other, rule)["makespan"] for other in others) >= line.values(best, rule)["makespan"]


@each_rule
@pytest.mark.parametrize("jobs", [1, 5, 45])
@pytest.mark.parametrize("objectives", [("weighted-tardiness", "flow-time"), ("makespan", "tardiness")])
def test_a_cold_walker_never_goes_uphill_and_knows_its_values(rule, jobs, objectives):
    line = random_line(jobs, 4, 7)
    problem = line.problem(rule, *objectives)
    goals = goal_of(problem), goal_of(problem, objectives[1])
    annealer = LineAnnealer(problem, goals, WalkParameters(temperature=0), 1, np.arange(jobs), capacity=500)
    annealer.blend((1.0, 2.0))
    annealer.moves, energies = 32, []
    for _ in range(25):
        values = line.values(annealer.current, rule)
        energies.append(values[objectives[0]] + 2 * values[objectives[1]])
        annealer.step(0.5)
    assert energies == sorted(energies, reverse=True)
    assert energies[-1] < energies[0] or jobs == 1
    for values, order in annealer.found:
        assert values == tuple(line.values(order, rule)[name] for name in objectives)


@pytest.mark.parametrize("rule", ["blocking", "buffered"])
@pytest.mark.parametrize("objective", ["makespan", "flow-time"])
def test_a_wide_beam_beats_neh(rule, objective):
    problem = Problem.from_times(generate("uniform", 70, 10, 8).ticks, Variant(objective, rule))
    beam = new_beam(
        problem,
        criterion_of(problem),
        Priority(-2.7 * (problem.variant == Variant(rule="buffered")), 0.3, 0.3, 0.8),
        300,
    )
    while (order := order_of(beam)) is None:
        deepen(beam, 100_000)
    assert sorted(order) == list(range(70))
    assert problem.cost(order) < solve(problem.times, rule=rule, objective=objective, algorithm="neh").value


@each_rule
@settings(max_examples=40)
@given(lines())
def test_the_tree_alone_finds_and_bounds_every_optimum(rule, line):
    every = line.all_values(rule)
    for objective in OBJECTIVES:
        problem, optimum = line.problem(rule, objective), min(values[objective] for values in every)
        tree = BranchAndBound(problem, [goal_of(problem)])
        assert tree.bound <= optimum
        for ceiling, expected in (FAR, [optimum]), (optimum + 1, [optimum]), (optimum, []):
            tree.restart([(ceiling, -FAR)])
            while not tree.is_done:
                tree.step()
            assert [line.values(order, rule)[objective] for _, order in tree.found] == expected
            assert tree.ceiling == optimum


@each_rule
@settings(max_examples=15)
@given(lines(), st.permutations(OBJECTIVES))
def test_the_tree_alone_finds_a_whole_profile(rule, line, objectives):
    first, second = objectives[:2]
    problem, pairs = line.problem(rule, first, second), {(own[first], own[second]) for own in line.all_values(rule)}
    tree = BranchAndBound(problem, [goal_of(problem), goal_of(problem, second)])
    tree.restart([])
    while not tree.is_done:
        tree.step()
    profile = [pair for pair in sorted(pairs) if not any(other < pair and other[1] <= pair[1] for other in pairs)]
    assert [values for values, _ in tree.found] == profile


@each_rule
@pytest.mark.parametrize("objective", ["makespan", "weighted-tardiness"])
def test_ten_jobs_are_proven_with_the_search_and_without(rule, objective):
    shop, arguments = random_line(10, 6, 9).shop, {"rule": rule, "objective": objective}
    helped, alone = solve(shop, **arguments), solve(shop, params={"heuristic": False}, **arguments)
    assert helped.optimal and alone.optimal
    assert (helped.value, helped.makespan) == (alone.value, alone.makespan)


@pytest.mark.parametrize(("name", "published"), [("ta001", 1278), ("ta013", 1496), ("ta041", 2991), ("ta061", 5493)])
def test_exact_proves_published_buffered_optima(name, published):
    found = solve(name, rule="buffered")
    assert (found.value, found.optimal) == (published, True)


def test_exact_out_of_time_gives_a_searched_order_and_a_true_bound():
    found, built = (solve("ta051", rule="buffered", algorithm=name, time_limit=0.5) for name in ("exact", "neh"))
    assert not found.optimal
    assert built.lower_bound <= found.lower_bound <= 3846 <= found.value < built.value


@each_rule
@pytest.mark.parametrize("objective", ["makespan", "flow-time"])
def test_a_saved_search_goes_on_as_it_would_have(rule, objective):
    problem = Problem.from_times(generate("uniform", 60, 12, 10).ticks, Variant(objective, rule))
    search = LineSearch(problem, DEFAULTS[form_of_problem(problem)], 1)
    search.step()
    saved = pickle.loads(pickle.dumps(search))
    for own in [search, saved] * 8:
        own.step()
    assert (saved.current.tolist(), saved.evaluations) == (search.current.tolist(), search.evaluations)
