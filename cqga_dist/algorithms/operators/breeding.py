"""The genetic algorithm's steps on a whole population: a random start, and breeding."""

import numpy as np

from cqga_dist.algorithms.evaluators import Model, evaluate
from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.kernels.permutations import copy, extremes, insert, pmx, random_cut, roulette
from cqga_dist.algorithms.kernels.rng import shuffle, two_below, uniform
from cqga_dist.algorithms.shared.interface import Population


@kernel
def randomise(rng: np.ndarray, model: Model, population: Population) -> None:
    sequences, values = population
    for row in range(len(sequences)):
        for job in range(sequences.shape[1]):
            sequences[row, job] = job
        shuffle(rng, sequences[row])
        values[row] = evaluate(model, sequences[row])


@kernel
def evaluate_all(model: Model, population: Population) -> None:
    for row in range(len(population.values)):
        population.values[row] = evaluate(model, population.sequences[row])


@kernel
def breed(
    rng: np.ndarray,
    model: Model,
    parents: np.ndarray,
    fitness: np.ndarray,
    rates: tuple[float, float],
    offspring: Population,
    places: np.ndarray,
) -> None:
    """Steps 12–13: roulette selection, PMX and INSERT fill `offspring`, which are then evaluated."""
    crossover, mutation = rates
    children, values = offspring
    count, jobs = children.shape
    highest = extremes(fitness)[1]
    for first in range(0, count, 2):
        couple = roulette(rng, fitness, highest), roulette(rng, fitness, highest)
        crossed = uniform(rng) < crossover
        start, stop = random_cut(rng, jobs)
        for side in range(min(2, count - first)):
            child = children[first + side]
            copy(parents[couple[side]], child)
            if crossed:
                pmx(child, parents[couple[1 - side]], start, stop, places)
            if uniform(rng) < mutation:
                origin, target = two_below(rng, jobs)
                insert(child, origin, target)
            values[first + side] = evaluate(model, child)
