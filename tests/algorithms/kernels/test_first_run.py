"""What a first run compiles, and what it does without."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cqga_dist import Problem, Variant, read_instance, solve
from cqga_dist.algorithms import registry
from cqga_dist.algorithms.kernels import interpreter, jit
from cqga_dist.algorithms.tour.proof.solver import TourProof
from cqga_dist.engines.compiling import every_rehearsal
from cqga_dist.islands.warm_up import rehearsal_of
from cqga_dist.model.objectives import OBJECTIVES
from cqga_dist.model.rules import RULES
from cqga_dist.model.variant import PLANT_RULES, Form
from tests.helpers import ROOT, run_as_process

BAKERY = ROOT / "instances" / "bakery.csv"
# Fills a cache with the helpers' parts of a small search, and then uses numba as a user would.
PROGRAM = """
import os, sys, threading, numba, numpy
from cqga_dist import Variant
from cqga_dist.algorithms.shared.store import compete
from cqga_dist.engines.compiling import _claimed, compile_ahead
from cqga_dist.engines import compiling
from cqga_dist.islands.rehearsal_parts import _StoreAlone

if sys.argv[1] == "beside a thread":
    threading.Thread(target=threading.Event().wait, daemon=True).start()
parts = [_StoreAlone("exact", Variant(), None, (("copy", copy),)) for copy in range(2)]
compiling.parts_of = lambda rehearsal: [rehearsal]
# This process claims nothing, so only a helper can compile.
compiling._claimed = lambda *given, own=os.getpid(): [] if os.getpid() == own else _claimed(*given)
compile_ahead(parts, cores=2)
assert not compete.signatures
parts[0].run()
assert compete.stats.cache_hits and not compete.stats.cache_misses
assert numba.njit(lambda n: max(numpy.ones(n).sum(), min(n, 2)))(5) == 5
"""


def proof_of(problem, seed):
    search, steps = TourProof(problem, TourProof.Parameters(), seed), 0
    while search.lower_bound < problem.makespan(search.best):
        search.step()
        steps += 1
    return search.best.tolist(), search.lower_bound, search.evaluations, steps


@settings(max_examples=25)
@given(st.integers(1, 12), st.integers(1, 12), st.sampled_from([3, 100, 10**12]), st.integers(0, 2**62))
def test_plain_python_gives_the_compiled_kernels_bits(jobs, machines, longest, seed):
    """Guards a tiny shop's first answer against differing from its later ones, with ties and with huge times."""
    problem = Problem.from_times(np.random.default_rng(seed).integers(longest, size=(jobs, machines)))
    compiled, called = proof_of(problem, seed), []
    with pytest.MonkeyPatch.context() as patch:
        # A kernel that is already loaded would run compiled.
        def as_python(kernel, *arguments):
            called.append(kernel)
            return interpreter.interpret(kernel.py_func, *arguments)

        patch.setattr(jit._Kernel, "__call__", as_python, raising=False)
        assert proof_of(problem, seed) == compiled
    assert called or compiled[-1] == 0


def test_the_bakery_compiles_nothing(tmp_path):
    """Guards the README's first answer."""
    cold = run_as_process("solve", BAKERY, "--json", NUMBA_CACHE_DIR=str(tmp_path))
    assert "Compiling" not in cold.stderr and not list(tmp_path.rglob("*.nbi"))
    found, compiled = json.loads(cold.stdout), solve(BAKERY, time_limit=4)
    assert (found["sequence"], found["evaluations"], found["optimal"]) == (
        compiled.sequence,
        compiled.evaluations,
        True,
    )


@pytest.mark.slow
@pytest.mark.parametrize("how", ["alone", "beside a thread"])
def test_a_helper_fills_the_cache_and_leaves_numba_whole(how, tmp_path):
    """Guards forked and spawned helpers, whose failure would only make a first run slow, and users' own numba code."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "OPENBLAS_NUM_THREADS": "1"}
    result = subprocess.run([sys.executable, "-c", PROGRAM, how], env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_the_compile_command_covers_every_rule_and_objective():
    """Guards its list of rehearsals against a form that is missing from it."""
    variants = [Variant(objective, rule) for objective in OBJECTIVES for rule in RULES]
    variants = [one for one in variants if one.rule in PLANT_RULES or not OBJECTIVES[one.objective].needs_a_network]
    shops = read_instance("ta001"), read_instance("ta120"), read_instance(1000 * read_instance("ta021").ticks)
    algorithms = [registry.find(name, variant) for name in registry.BUILT_IN for variant in variants]
    algorithms = [one for one in algorithms if one.form is not Form.NETWORK or one.name in ("cqga-plus", "exact")]
    assert {rehearsal_of(algorithm, shop) for algorithm in algorithms for shop in shops} <= set(every_rehearsal())
