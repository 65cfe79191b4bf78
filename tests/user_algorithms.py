"""Users' algorithms that misbehave."""

import os
import random
import signal
import threading

import numpy as np


class InOrder:
    def __init__(self, problem, parameters, seed):
        self.problem, self.best, self.evaluations = problem, list(range(problem.jobs)), 0

    def step(self):
        self.evaluations += 1


class FailsOnTenMachines(InOrder):
    def step(self):
        if self.problem.times.shape[1] == 10:
            raise RuntimeError("ten is too many")


class CrashesOnTenMachines(InOrder):
    def step(self):
        if self.problem.times.shape[1] == 10:
            os.kill(os.getpid(), signal.SIGKILL)


class RepeatsAJob(InOrder):
    def step(self):
        self.best[0] = self.best[1]


class Cheats(InOrder):
    lower_bound = makespan = 1

    def step(self):
        self.problem.delays[:] = 0


class Unseeded(InOrder):
    def step(self):
        self.evaluations += int(np.random.default_rng().integers(2**40))


class Unpicklable(InOrder):
    def step(self):
        self.callback = threading.Lock()


class Picky(InOrder):
    @staticmethod
    def supports(variant):
        return variant.objective == "makespan"


class ForgotStatic(InOrder):
    def supports(self, variant):
        return True


class RandomOrders:
    @staticmethod
    def supports(variant):
        return True

    def __init__(self, problem, parameters, seed):
        self.problem, self.draw, self.evaluations = problem, random.Random(seed), 0
        self.best = list(range(problem.jobs))

    def step(self):
        self.evaluations += 1
        self.best = min(self.best, self.draw.sample(self.best, len(self.best)), key=self.problem.cost)
