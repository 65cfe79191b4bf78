import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cqga_dist import Problem
from cqga_dist.algorithms.kernels.permutations import insert, pmx, roulette
from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.operators.breeding import breed, randomise
from cqga_dist.algorithms.shared.interface import Arrivals, IslandParameters, Member
from cqga_dist.algorithms.shared.store import Store, empty_population
from cqga_dist.catalogue.taillard import generate_times
from tests import plain


def order(*jobs):
    return np.array(jobs, np.uint16)


def member(makespan, *jobs):
    return Member(makespan, order(*jobs).tobytes())


def population(size, jobs, seed, delays):
    drawn = empty_population(size, jobs)
    randomise(new_state(seed), delays, drawn)
    return drawn


def test_pmx_worked_case():
    child = order(0, 1, 2, 3, 4, 5, 6, 7, 8)
    pmx(child, order(3, 4, 1, 0, 7, 6, 5, 8, 2), 3, 7, np.empty(9, np.uint16))
    assert child.tolist() == [3, 1, 2, 0, 7, 6, 5, 4, 8]


@given(st.integers(1, 12), st.data())
def test_pmx_and_insert_give_the_permutations_of_their_twins(jobs, data):
    parent, donor = (order(*data.draw(st.permutations(range(jobs)))) for _ in range(2))
    a, b = (data.draw(st.integers(0, jobs - 1)) for _ in range(2))
    child, twin = parent.copy(), plain.pmx(parent, donor, min(a, b), max(a, b) + 1)
    pmx(child, donor, min(a, b), max(a, b) + 1, np.empty(jobs, np.uint16))
    assert child.tolist() == twin.tolist()
    insert(child, a, b)
    plain.insert(twin, a, b)
    assert child.tolist() == twin.tolist() and sorted(child) == list(range(jobs))


def test_roulette_is_proportional_to_fitness():
    rng, fitness = new_state(1), np.array([1.0, 2.0, 0.5, 4.5])
    counts = np.bincount([roulette(rng, fitness, 4.5) for _ in range(20_000)])
    assert stats.chisquare(counts, 2500 * fitness).pvalue > 1e-3


@pytest.mark.parametrize(("crossover", "mutation", "copies"), [(0, 0, 1), (1, 0, 0), (0, 1, 0), (0, 0.5, 0.5)])
def test_breeding_obeys_its_probabilities(crossover, mutation, copies):
    delays = Problem.from_times(generate_times(60, 3, 1)).delays
    parents, offspring = population(501, 60, 1, delays)[0], empty_population(501, 60)
    breed(
        new_state(2),
        delays,
        parents,
        np.ones(501),
        (float(crossover), float(mutation)),
        offspring,
        np.empty(60, np.uint16),
    )
    children, makespans = offspring
    assert (np.sort(children, axis=1) == np.arange(60)).all()
    assert makespans.tolist() == [plain.evaluate(delays, child) for child in children]
    known = {parent.tobytes() for parent in parents}
    assert np.mean([child.tobytes() in known for child in children]) == pytest.approx(copies, abs=0.06)


@given(st.integers(2, 24), st.integers(0, 1000), st.booleans())
def test_store_admits_no_duplicate_and_agrees_with_its_twin(size, seed, by_slot):
    # Distinct orders get distinct makespans, so that "the worst" is the same member for both.
    delays = np.random.default_rng(seed).integers(2**40, size=(5, 5))
    everyone, makespans = population(2000, 4, seed, delays)
    first = np.sort(np.unique(makespans, return_index=True)[1])[:size]
    members, stored = everyone[first], makespans[first]
    store = Store(members, stored, diverse=True)
    for batch in range(6):
        offers = population(size, 4, seed + batch + 1, delays)
        store.offer(*offers, by_slot)
        plain.store_with_diversity(members, stored, *offers, by_slot)
        assert store.members.tolist() == members.tolist()
        assert len(np.unique(store.members, axis=0)) == size
        assert np.frombuffer(store.standings(), np.int64).tolist() == sorted(stored)


def small_store(diverse=True):
    return Store(np.array([order(0, 1, 2), order(1, 0, 2), order(2, 1, 0)]), np.array([20, 10, 30]), diverse)


def test_without_diversity_duplicates_get_in():
    for diverse, expected in (True, [20, 10, 30]), (False, [20, 10, 10]):
        store = small_store(diverse)
        store.offer(order(1, 0, 2)[None], np.array([10]))
        assert store.values.tolist() == expected


def test_competition_counts_strictly_worse_rivals():
    rivals = np.array([10, 20, 20, 40])
    fitness = small_store().fitness(rivals.tobytes(), IslandParameters(r=4.0))
    assert fitness.tolist() == [(1 + 1 / 4) / 20, (1 + 3 / 4) / 10, (1 + 1 / 4) / 30]
    assert fitness.tolist() == plain.compete(np.array([20, 10, 30]), rivals, 4.0).tolist()
    assert small_store().fitness(rivals.tobytes(), IslandParameters(competition=False)).tolist() == [
        1 / 20,
        1 / 10,
        1 / 30,
    ]


def test_migrants_take_the_places_of_the_best_and_the_worst():
    store, best, worst = small_store(), member(25, 0, 2, 1), member(26, 2, 0, 1)
    store.receive(Arrivals(best, (best, worst)))
    assert store.members.tolist() == [[0, 1, 2], [0, 2, 1], [2, 0, 1]]
    assert store.report(0)[:2] == (member(20, 0, 1, 2), worst)


def test_a_migrant_that_is_held_already_stays_out():
    store, held = small_store(), member(20, 0, 1, 2)
    store.receive(Arrivals(held, (held, member(40, 2, 0, 1)), visitor=member(5, 1, 2, 0)))
    assert store.values.tolist() == [20, 10, 5]
