"""Filling the kernel cache on all of this machine's cores."""

import logging
import os
import tempfile
import time
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from cqga_dist.algorithms import registry
from cqga_dist.algorithms.lines.vector_format import VectorFormat
from cqga_dist.engines.limits import usable_cores
from cqga_dist.islands.rehearsal_parts import parts_of
from cqga_dist.islands.warm_up import (
    PLAN_WINDOWS,
    SCENARIO_CHAINS,
    SCENARIO_COSTS,
    SCENARIO_OPERATIONS,
    TUNED_PLANT_REHEARSALS,
    BlackBoxRehearsal,
    Params,
    Rehearsal,
    rehearsal_of,
    run_once,
    warm_up,
)
from cqga_dist.model.instance import Instance
from cqga_dist.model.rules import RULES, is_line
from cqga_dist.model.variant import USERS_VARIANT, Form, Variant
from cqga_dist.supervision import stop_if_cancelled

_MOST_HELPERS = 7
log = logging.getLogger(__name__)


def every_rehearsal() -> list[Rehearsal]:
    """Leaves out lines of 32 machines or more, and those whose times need 64 bits, and baselines on networks.

    They compile when they are met.
    """
    shops: list[tuple[Variant, VectorFormat | None]]
    shops = [(Variant(objective), None) for objective in ("makespan", "flow-time", "tardiness")]
    for rule in filter(is_line, RULES):
        shops += [(Variant(rule=rule), VectorFormat(bits)) for bits in (16, 32)]
    shops += [(Variant("flow-time", rule), VectorFormat(32)) for rule in ("buffered", "no-idle")]
    rehearsals = [Rehearsal(name, variant, vectors) for name in registry.BUILT_IN for variant, vectors in shops]
    rehearsals += [Rehearsal(name, Variant(), plant_form=Form.PLANT) for name in registry.BUILT_IN if name != "exact"]
    rehearsals.append(Rehearsal("cqga-plus", Variant("flow-time"), plant_form=Form.PLANT))
    rehearsals += [BlackBoxRehearsal(name, USERS_VARIANT) for name in registry.names_for(Form.ORDERS)]
    operations = (("genes", "operations"),)
    rehearsals += [
        Rehearsal("cqga", Variant(rule="buffered"), None, operations, form) for form in (Form.JOB_SHOP, Form.PLANT)
    ]
    return [
        *rehearsals,
        *TUNED_PLANT_REHEARSALS.values(),
        PLAN_WINDOWS,
        Rehearsal("cqga-plus", Variant(), plant_form=Form.NETWORK),
        SCENARIO_OPERATIONS,
        SCENARIO_CHAINS,
        SCENARIO_COSTS,
        Rehearsal("cqga-plus", Variant("flow-time"), None, (("quantum", True),)),
    ]


def compile_ahead(rehearsals: Iterable[Rehearsal | None], cores: int | None = None) -> None:
    """Put the rehearsals' kernels in the cache, and report progress. Returns at once if they are there."""
    from cqga_dist.algorithms.kernels.cache import announce_compiling, cache_folder, is_compiled
    from cqga_dist.algorithms.kernels.numba_internals import load_compiler

    wanted = [rehearsal for rehearsal in dict.fromkeys(rehearsals) if rehearsal and not is_compiled(rehearsal.name)]
    parts = [part for rehearsal in wanted for part in parts_of(rehearsal) if not is_compiled(part.name)]
    parts = list(dict.fromkeys(parts))
    if not parts or not cache_folder():
        return
    from cqga_dist.engines.helpers import helping

    announce_compiling()
    helpers = min((cores or usable_cores()) - 1, len(parts) - 1, _MOST_HELPERS)
    progress = _Progress(parts)
    load_compiler()
    with (
        tempfile.TemporaryDirectory(dir=cache_folder(), ignore_cleanup_errors=True) as claims,
        helping(partial(_compile_unclaimed, parts, claims), helpers) as any_at_work,
    ):
        for part in _claimed(parts, claims):
            stop_if_cancelled()
            run_once(part)
            progress.report()
        while progress.report() < len(parts) and any_at_work(0.01):
            pass
    # A helper may have failed, and its part is then compiled here.
    for rehearsal in wanted:
        if not is_compiled(rehearsal.name):
            run_once(rehearsal)
    progress.report()


def load_ahead(algorithm: registry.Algorithm, shop: Instance | None = None, params: Params = None) -> None:
    """Compile on all cores what is missing, and then load it into this process."""
    compile_ahead([rehearsal_of(algorithm, shop, params)])
    warm_up(algorithm, shop, params)


class _Progress:
    def __init__(self, parts: list[Rehearsal]) -> None:
        self._parts = parts
        self._started = time.monotonic()
        self._told = 0

    def report(self) -> int:
        """Returns the number of parts that are done. There is a line for each tenth of them at most."""
        from cqga_dist.algorithms.kernels.cache import is_compiled

        done = sum(is_compiled(part.name) for part in self._parts)
        count = len(self._parts)
        if 10 * done // count > self._told:
            self._told = 10 * done // count
            log.info("  %d of %d parts compiled after %.0f s", done, count, time.monotonic() - self._started)
        return done


def _claimed(parts: list[Rehearsal], claims: str) -> Iterator[Rehearsal]:
    """The parts that no other process has taken. Only one can make a folder."""
    for index, part in enumerate(parts):
        try:
            os.mkdir(Path(claims, str(index)))
        except OSError:
            continue
        yield part


def _compile_unclaimed(parts: list[Rehearsal], claims: str) -> None:
    for part in _claimed(parts, claims):
        run_once(part)
