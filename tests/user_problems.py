"""Users' own problems and searches, sound and not."""

import ctypes
import itertools
import math
import random
import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np

from cqga_dist import Problem


class Makespan:
    """The built-in problem, as a user would write it."""

    def __init__(self, instance, parameters):
        self.jobs = instance.jobs
        self.delays = Problem.from_times(instance.ticks).delays

    def cost(self, order):
        tour = np.append(order, self.jobs)
        return self.delays[np.roll(tour, 1), tour].sum()


class MakespanAtOnce:
    def __init__(self, instance, parameters):
        self.jobs = instance.jobs
        self.delays = Problem.from_times(instance.ticks).delays

    def costs(self, orders):
        return self.delays[orders[:, :-1], orders[:, 1:]].sum(axis=1) + self.delays[orders[:, -1], -1]


class Displacement:
    """It has no instances. The best order is 0, 1, 2, ..., at `offset`."""

    @dataclass(frozen=True)
    class Parameters:
        scale: float = 1.0
        offset: float = 0.0

    jobs = 8

    def __init__(self, instance, parameters):
        self.parameters = parameters

    def cost(self, order):
        assert sorted(order) == list(range(self.jobs))
        return self.parameters.offset + self.parameters.scale * np.abs(order - np.arange(self.jobs)).sum()


class MostlyInfeasible(Displacement):
    def cost(self, order):
        return super().cost(order) if order[0] == 0 else math.inf


class Noisy(Displacement):
    is_noisy = True

    def cost(self, order, seed):
        return super().cost(order) + random.Random(f"{seed} {list(order)}").gauss(0, 3)


class TwoWays(Displacement):
    jobs = 5

    def cost(self, order):
        return super().cost(order), super().cost(order[::-1]) + order[1]


class NoisyTwoWays(TwoWays):
    is_noisy = True

    def cost(self, order, seed):
        return tuple(value + random.Random(seed).random() for value in super().cost(order))


class Sphere:
    bounds = np.full(4, -5.0), np.full(4, 5.0)

    def cost(self, vector):
        return ((vector - 1.5) ** 2).sum()


class WholeSphere(Sphere):
    bounds = [-5] * 4, [5] * 4


class Knapsack:
    """It reads its own files. A solution is a dict."""

    @staticmethod
    def read(path):
        return [int(word) for word in path.read_text().split()]

    def __init__(self, instance, parameters):
        self.sizes = instance

    def validate(self, solution):
        return len(set(solution["taken"])) == len(solution["taken"])

    def cost(self, solution):
        return abs(20 - sum(self.sizes[item] for item in solution["taken"]))


class Packer:
    def __init__(self, problem, parameters, seed):
        self.problem, self.random, self.evaluations = problem, random.Random(seed), 0
        self.best = {"taken": [], "by": "nobody"}

    def step(self):
        items = range(len(self.problem.sizes))
        trial = {"taken": [item for item in items if self.random.random() < 0.5], "by": "lot"}
        self.best = min(self.best, trial, key=self.problem.cost)

    def adopt(self, solution):
        self.best = solution


class Faulty(Displacement):
    """It goes wrong, in the way of its parameter, on an order that begins with job 3."""

    @dataclass(frozen=True)
    class Parameters(Displacement.Parameters):
        fault: str = "none"

    def cost(self, order):
        fault = self.parameters.fault if order[0] == 3 else "none"
        if fault == "raises":
            return 1 // int(order[0] - 3)
        if fault == "nan":
            return math.nan
        if fault == "nothing":
            return None
        if fault == "two":
            return 1, 2
        if fault == "text":
            return "3"
        return super().cost(order) + (random.random() if self.parameters.fault == "varies" else 0)


class FaultyAtOnce(Faulty):
    cost = None

    def costs(self, orders):
        return [Faulty.cost(self, order) for order in orders]


class Sleepy(Displacement):
    def cost(self, order):
        time.sleep(0.02)
        return super().cost(order)


class HoldsTheGil(Displacement):
    def cost(self, order):
        if not hasattr(self, "has_slept"):
            self.has_slept = ctypes.PyDLL(None).sleep(7)
        return super().cost(order)


BURN = """
import sys, time
for _ in sys.stdin:
    end = time.process_time() + 0.05
    while time.process_time() < end:
        pass
    print(flush=True)
"""


class ChildForEachCall(Displacement):
    def cost(self, order):
        subprocess.run([sys.executable, "-S", "-c", BURN], input=b"\n", capture_output=True, check=True)
        return super().cost(order)


class OneChild(Displacement):
    child = None

    def cost(self, order):
        self.child = self.child or subprocess.Popen([sys.executable, "-S", "-c", BURN], bufsize=0, stdin=-1, stdout=-1)
        self.child.stdin.write(b"\n")
        self.child.stdout.readline()
        return super().cost(order)

    def __del__(self):
        if self.child:
            self.child.communicate()


class Swapper:
    """It uses only `jobs` and `cost`."""

    @dataclass(frozen=True)
    class Parameters:
        tries: int = 5

    def __init__(self, problem, parameters, seed):
        self.problem, self.random, self.tries, self.evaluations = problem, random.Random(seed), parameters.tries, 0
        self.adopt(self.random.sample(range(problem.jobs), problem.jobs))

    def adopt(self, order):
        self.best, self.value = order, self.problem.cost(order)

    def step(self):
        for _ in range(self.tries):
            trial = list(self.best)
            first, second = self.random.sample(range(len(trial)), 2)
            trial[first], trial[second] = trial[second], trial[first]
            if (value := self.problem.cost(trial)) < self.value:
                self.best, self.value = trial, value


class Diarist:
    """It holds three fixed orders that tell its island and generation, and notes all that it is given."""

    def __init__(self, problem, parameters, seed, island, islands):
        self.problem, self.island, self.islands = problem, island, islands
        self.generation = self.evaluations = 0
        self.arrivals, self.contests = [], []
        self.best = self.order(0)

    def order(self, member):
        head = [self.island, 5 + self.generation % 10, 15 + member]
        return head + [job for job in range(self.problem.jobs) if job not in head]

    def step(self):
        self.generation += 1
        self.evaluations += 1

    def members(self):
        return [(self.order(member), 10 * self.generation + self.island + 2 * member) for member in range(3)]

    def emigrants(self, count):
        return [self.order(member) for member in range(count)]

    def immigrate(self, orders, costs):
        assert costs == [self.problem.cost(order) for order in orders] == sorted(costs)
        self.arrivals += sorted([self.generation, order[0], order[1] - 5] for order in orders)
        return [index for index, order in enumerate(orders) if order[2] == 15]

    def compete(self, wins, rivals):
        self.contests.append([self.generation, wins.tolist(), rivals.tolist()])

    def metrics(self):
        return {"islands": self.islands, "arrivals": self.arrivals, "contests": self.contests}


class OperationShuffler:
    @dataclass(frozen=True)
    class Parameters:
        machines: bool = False

    @staticmethod
    def supports(variant):
        return True

    def __init__(self, problem, parameters, seed):
        self.problem, self.random, self.evaluations = problem, random.Random(seed), 0
        self.chooses = parameters.machines
        self.best = self.draw()

    def draw(self):
        operations = self.random.sample(self.problem.operations, len(self.problem.operations))
        machines = [self.random.choice(list(times)) for times in self.problem.machine_choices]
        return (operations, machines) if self.chooses else operations

    def step(self):
        self.evaluations += 1
        self.best = min(self.best, self.draw(), key=self.problem.cost)

    def adopt(self, solution):
        self.best = solution


def whole_front(problem):
    """By brute force."""
    points = {problem.cost(np.array(order)) for order in itertools.permutations(range(problem.jobs))}
    return sorted(
        list(point)
        for point in points
        if not any(other != point and all(np.less_equal(other, point)) for other in points)
    )
