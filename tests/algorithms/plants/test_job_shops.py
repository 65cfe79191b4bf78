"""The makespan searches for job shops, hybrid flow shops and no-wait job shops, against the tests' own brute force."""

import pickle
import random

import pytest

from benchmarks.classical_shops import generate
from cqga_dist import Variant, solve
from cqga_dist.algorithms.plants.proof.searches import search_for
from cqga_dist.algorithms.problems import problem_for
from cqga_dist.model.bounds.lines import simple_bound
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.variant import Form, form_of
from tests.plants import Job, Spec, Step, all_values, judged, random_spec

FORMS = (Form.JOB_SHOP, Form.HYBRID, Form.NO_WAIT_JOB_SHOP)


def hybrid_spec(seed, jobs, stages):
    """The first job passes every stage, and the others may skip some."""
    draw = random.Random(seed)
    routes = [stages, *([own for own in stages if draw.random() < 0.8] or stages for _ in range(jobs - 1))]
    steps = [[Step({own: draw.randint(1, 9)}, {own: 0}, None) for own in route] for route in routes]
    copies = dict.fromkeys(draw.sample(stages, max(1, len(stages) - 1)), 2)
    return Spec("buffered", [Job(own, 5, 1, 0, "x") for own in steps], 200 + 60 * jobs, copies)


def shops(form, count, jobs, steps):
    """Plain data and its shop, for as many seeds as give the form. Job shops have second visits and times of 0."""
    found = []
    for seed in range(count):
        stages, rule = "ABCDE"[: steps + 1], "no-wait" if form is Form.NO_WAIT_JOB_SHOP else "buffered"
        features = ["routes", *(["choices", "zeros"][: seed % 3] if form is Form.JOB_SHOP else ())]
        spec = random_spec(seed, features, jobs, jobs * steps, stages, rule)
        spec = hybrid_spec(seed, jobs, stages[:steps]) if form is Form.HYBRID else spec
        shop = prepared(spec.shop(), Variant(rule=rule))
        wanted = Form.JOB_SHOP if form is Form.HYBRID and jobs < 16 else form
        if form_of(shop.terms, shop.machines, Variant(rule=rule)) is wanted:
            found.append((spec, shop))
    assert len(found) > count / 2
    return found


@pytest.mark.parametrize("form", FORMS, ids=lambda form: form.name)
def test_tiny_shops_are_solved_to_their_optima_without_a_proof(form):
    """Guards the moves, which must reach the best plan, and the bounds, which must not pass it."""
    for spec, shop in shops(form, 16, jobs=3, steps=2):
        best = min(own["makespan"] for own in all_values(spec))
        solution = solve(spec.shop(), rule=spec.rule, algorithm="cqga-plus", generations=12)
        assert judged(spec, solution)["makespan"] == solution.value == best
        assert simple_bound(shop, Variant(rule=spec.rule)) <= best


@pytest.mark.parametrize("form", FORMS, ids=lambda form: form.name)
def test_every_plan_of_a_larger_shop_can_be_run(form):
    """Guards against cycles after a move or a relinking, and against a value that is not the plan's own."""
    for spec, shop in shops(form, 6, jobs=16 if form is Form.HYBRID else 9, steps=4):
        solution = solve(spec.shop(), rule=spec.rule, algorithm="cqga-plus", pairs=2, generations=6)
        assert solution.lower_bound <= judged(spec, solution)["makespan"] == solution.value
        search = search_for(problem_for(shop, Variant(rule=spec.rule)), 1, float("inf"))
        for _ in range(6):
            search.step()
            assert not find_violations(shop, spec.rule, search.best.in_time_order())


@pytest.mark.parametrize(
    ("kind", "rule"), [*((kind, "buffered") for kind in ("job-shop", "flexible", "hybrid")), ("job-shop", "no-wait")]
)
def test_a_saved_search_goes_on_as_it_would_have_and_beats_the_plain_orders(kind, rule):
    """Guards checkpoints, and against a search that stands still."""
    problem = problem_for(generate(kind, 16, 8, 0), Variant(rule=rule))
    search = search_for(problem, 1, float("inf"))
    search.step()
    saved = pickle.loads(pickle.dumps(search, protocol=5))
    for own in (search, saved) * 12:
        own.step()
    assert (saved.best.as_bytes(), saved.evaluations) == (search.best.as_bytes(), search.evaluations)
    assert problem.value(search.best) < 0.95 * problem.value(problem.plain_plan())


def test_other_terms_and_objectives_keep_the_general_search():
    """Guards against a tuned search that would ignore a term."""
    for features, objective in (["releases"], "makespan"), (["setups"], "makespan"), ([], "flow-time"):
        variant = Variant(objective, "buffered")
        shop = prepared(random_spec(1, ["routes", *features], 6, 18, rule="buffered").shop(), variant)
        assert form_of(shop.terms, shop.machines, variant) is Form.PLANT
