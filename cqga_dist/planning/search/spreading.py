"""`Spread`: the search of `solve` as islands on many cores. For `exact`, its proof goes on beside them."""

import contextlib
import contextvars
import dataclasses
import logging
import math
import threading
import time
from collections.abc import Mapping

from cqga_dist.algorithms.shared.cooperation import Cooperation
from cqga_dist.algorithms.shared.parameters import as_text
from cqga_dist.algorithms.shared.windows import ROUND_WORK_A_SPACE, round_work
from cqga_dist.engines.cargo import Cargo
from cqga_dist.engines.compiling import load_ahead
from cqga_dist.engines.configurations import WHO_HAS_ISLANDS, make_setups
from cqga_dist.engines.execute import check_memory
from cqga_dist.engines.options import EngineOptions
from cqga_dist.engines.setups import Setup
from cqga_dist.engines.single import SingleRun
from cqga_dist.errors import InputError
from cqga_dist.islands.spec import MAX_PAIRS, RunProgress, Status, StopRule
from cqga_dist.model.variant import Form
from cqga_dist.options import Option
from cqga_dist.planning.search.single import Found, Listener, given_order, status_after
from cqga_dist.planning.search.timed_defaults import operations_of, timed_defaults
from cqga_dist.supervision import Stopped, report_fault, stop_if_cancelled
from cqga_dist.text import counted

# What is set for `exact` holds for the `cqga-plus` beside it too.
_OF_BOTH_SEARCHES = ("variety", "windows", "justify")
# Most proofs end within this time, and then no Ray is started.
_PROOF_ALONE_SECONDS = 2.0
# A generation is made long beside its exchanges, which the coordinator serves one space after another.
_GENERATION_SECONDS = 0.03
_GENERATION_SECONDS_A_SPACE = 0.002
_SECONDS_A_WORK = 1.7e-9
_FEWEST_ROUNDS = 150
_ENOUGH_ROUNDS = 2000
_ALWAYS_USEFUL_SPACES = 16
# The run's own clock ends it. The driver's steps in this much later, as when a lost node is not yet replaced.
_GRACE_SECONDS = 0.5
_CHECKPOINTS = 10
_CHECKPOINT_BYTES_A_SECOND = 20e6
_LEAST_HANG_SECONDS = 10.0
# A large plant's proof would only repeat the islands' search, so it leaves them its core once it has its bound.
_POOLED_FORMS = (Form.JOB_SHOP, Form.HYBRID)
_MOST_PROVABLE_OPERATIONS = 200
log = logging.getLogger(__name__)


class _Over(Exception):
    """Ends a run from its driver."""


class _Proof(threading.Thread):
    def __init__(self, setup: Setup, stop: StopRule, seed: int) -> None:
        super().__init__(daemon=True)
        self.single = SingleRun(setup, stop, seed)
        self.cancelled = False
        self.error: Exception | None = None
        # The thread answers to the same cancel, and reports to the same faults.
        self._context = contextvars.copy_context()

    def run(self) -> None:
        try:
            with contextlib.suppress(_Over, Stopped):
                self._context.run(self.single.run, on_tick=self._check)
        except Exception as error:
            self.error = error

    def _check(self) -> None:
        if self.cancelled:
            raise _Over


class Spread:
    """`pairs` is None where it is to be chosen. `settings` are those that the user gave."""

    def __init__(
        self, setup: Setup, settings: Mapping[str, list[object]], pairs: int | None, listener: Listener
    ) -> None:
        algorithm = setup.algorithm
        if not (algorithm.has_spaces or algorithm.adopts or algorithm.proves):
            raise InputError(f"{algorithm.name} cannot use more than one core. {WHO_HAS_ISLANDS}")
        self._setup = setup
        self._pairs = pairs
        self._listener = listener
        self._name = algorithm.name
        self._settings = dict(settings)
        if algorithm.proves:
            self._name = "cqga-plus"
            defaults = timed_defaults(setup.instance, algorithm.variant, self._name, {}, has_several_cores=True)
            self._settings = {name: [value] for name, value in defaults.items() if name not in setup.params}
            self._settings |= {name: values for name, values in settings.items() if name in _OF_BOTH_SEARCHES}
        self._is_on_a_cluster = False
        self._proof: _Proof | None = None
        self._islands: SingleRun | None = None
        self._best: RunProgress | None = None
        self._started: float | None = None
        self._seconds = 0.0
        self._limit = math.inf
        self._stop = StopRule()
        self._last_gain = 0.0
        self._last_bound: int | None = None

    def search(self, stop: StopRule, seed: int, options: EngineOptions) -> Found:
        self._limit = stop.wall_seconds or math.inf
        status = None
        # Whether the search has stalled is a question about the proof and the islands together.
        self._stop = stop
        stop = dataclasses.replace(stop, patience=None)
        try:
            if self._setup.algorithm.proves:
                self._start_proof(stop, seed)
            status = self._run_islands(stop, seed, options)
        except _Over:
            status = Status.STALLED if self._stop.has_stalled(self._seconds, self._last_gain) else None
        except InputError:
            raise
        except BaseException as error:
            self._note()
            status = status_after(error, self._setup, self._best is not None)
        finally:
            if self._proof:
                self._proof.cancelled = True
        return self._found(status)

    def _start_proof(self, stop: StopRule, seed: int) -> None:
        load_ahead(self._setup.algorithm, self._setup.instance, self._setup.params)
        self._proof = _Proof(self._setup, stop, seed)
        self._started = time.monotonic()
        self._proof.start()
        self._proof.join(_PROOF_ALONE_SECONDS)
        self._watch()
        only_searches = self._setup.algorithm.form in _POOLED_FORMS or self._setup.has_windows
        if only_searches and operations_of(self._setup.instance) > _MOST_PROVABLE_OPERATIONS:
            self._proof.cancelled = True
            self._proof.join()
            self._note()
            self._last_bound = self._bound()
            self._proof = None

    def _run_islands(self, stop: StopRule, seed: int, options: EngineOptions) -> Status:
        from cqga_dist.engines.session import free_cores, ray_session

        self._is_on_a_cluster = options.cluster_address is not None
        one_pair = self._islands_of(1, stop)
        load_ahead(one_pair.algorithm, one_pair.instance, one_pair.params)
        with ray_session(options, Cargo([one_pair]).paths()):
            # A cluster that is still empty may grow to what was asked for.
            expected = (options.cpus or 2) if options.cluster_address else options.cores_here
            cores = min(free_cores() or expected, options.cpus or 2 * MAX_PAIRS, 2 * MAX_PAIRS)
            if self._proof and not options.cluster_address:
                cores = max(1, cores - 1)
            setup = self._fitting(self._pairs or self._useful_pairs(one_pair, cores), stop, options)
            beside = ", beside the proof" if self._proof else ""
            log.info("Spreading over %s%s: %s.", counted(min(cores, setup.spaces), "core"), beside, _flags(setup))
            self._pairs = setup.pairs
            self._islands = SingleRun(setup, stop, seed)
            done = self._islands.run(
                self._engine(options, setup, cores), on_tick=self._watch, seconds_left=self._seconds_left
            )
            self._note()
            self._seconds = (
                time.monotonic() - self._started
                if self._setup.algorithm.proves and self._started
                else done.wall_seconds
            )
        return done.status

    def _seconds_left(self) -> float | None:
        return self._started and self._limit - (time.monotonic() - self._started)

    def _useful_pairs(self, one_pair: Setup, cores: int) -> int:
        """Past a point, more spaces only make the rounds of windows fewer."""
        if one_pair.has_windows:
            seconds_a_space = (
                _GENERATION_SECONDS_A_SPACE if self._is_on_a_cluster else ROUND_WORK_A_SPACE * _SECONDS_A_WORK
            )
            cores = int(min(cores, max(_ALWAYS_USEFUL_SPACES, self._limit / _FEWEST_ROUNDS / seconds_a_space)))
        return max(1, cores // 2)

    def _islands_of(self, pairs: int, stop: StopRule) -> Setup:
        """With our tuned cooperation wherever the user has not chosen another."""
        from cqga_dist.algorithms.operators.rivalry import RingParameters

        def made(defaults: Mapping[str, object]) -> Setup:
            settings = {name: [value] for name, value in defaults.items()} | self._settings
            return make_setups([self._setup.case], [self._name], settings, pairs)[0]

        plain = made({})
        if plain.algorithm.has_spaces and not (plain.cooperation or plain.exchange or plain.has_windows):
            return plain
        tuned: dict[str, object] = {}
        if isinstance(plain.parameters, RingParameters) or not plain.algorithm.has_spaces:
            tuned = {"topology": Cooperation.topology, "replace": Cooperation.replace}
        if stop.generations is None and stop.evaluations is None:
            tuned["steps"] = self._steps(plain, 2 * pairs)
        return made(tuned)

    def _steps(self, plain: Setup, spaces: int) -> int:
        """Of the search, in one generation."""
        if not plain.algorithm.built_in:
            return 1
        wanted = max(_GENERATION_SECONDS, spaces * _GENERATION_SECONDS_A_SPACE)
        if not plain.has_windows:
            return max(1, round(wanted / plain.algorithm.generation_seconds(plain.instance.jobs, plain.parameters)))
        if not self._is_on_a_cluster:
            # Windows gain from short rounds, and on one machine messages are quick.
            wanted = min(wanted, self._limit / _ENOUGH_ROUNDS)
        shop = plain.instance
        entries = shop.jobs if plain.algorithm.form is Form.LINE_SUM else operations_of(shop) / shop.machines
        return max(1, round(wanted / _SECONDS_A_WORK / round_work(entries / plain.parameters.window_width, spaces)))

    def _fitting(self, pairs: int, stop: StopRule, options: EngineOptions) -> Setup:
        """As many of these pairs as the memory holds, unless the user asked for them all."""
        setup = self._islands_of(pairs, stop)
        try:
            check_memory(setup, options)
        except InputError:
            if pairs == 1 or self._pairs:
                raise
            return self._fitting(pairs * 3 // 4, stop, options)
        return setup

    def _engine(self, options: EngineOptions, setup: Setup, cores: int) -> EngineOptions:
        """A loss must be noticed, and made good, well within the time limit."""
        saving = setup.spaces * setup.space_bytes / _CHECKPOINT_BYTES_A_SECOND
        return dataclasses.replace(
            options,
            name="actors" if cores > 1 else "tasks",
            cpus=cores,
            most_checkpoint_seconds=max(1.0, self._limit / _CHECKPOINTS, saving),
            most_hang_seconds=max(_LEAST_HANG_SECONDS, self._limit / _CHECKPOINTS),
        )

    def _note(self) -> None:
        """Keep the best order, which a run that is set back would forget."""
        latest = [single.progress for single in self._singles() if single.progress]
        if latest:
            if not self._best or min(progress.best.value for progress in latest) < self._best.best.value:
                self._last_gain = self._seconds
            self._best = min([*latest, self._best] if self._best else latest, key=lambda progress: progress.best.value)
            self._started = self._started or time.monotonic() - latest[0].wall_seconds

    def _watch(self) -> None:
        if self._proof and self._proof.error:
            report_fault(f"The proof broke down ({self._proof.error}). The islands went on without it.")
            self._note()
            self._last_bound = self._bound()
            self._proof = None
        self._note()
        stop_if_cancelled()
        if self._best:
            self._listener(self._best._replace(lower_bound=self._bound()))
        self._seconds = time.monotonic() - self._started if self._started else 0.0
        is_proven = self._best is not None and self._best.best.value == self._bound()
        if is_proven or (self._proof and not self._proof.is_alive()) or self._seconds > self._limit + _GRACE_SECONDS:
            raise _Over
        if self._stop.has_stalled(self._seconds, self._last_gain):
            raise _Over

    def _singles(self) -> list[SingleRun]:
        return [single for single in (self._islands, self._proof and self._proof.single) if single]

    def _bound(self) -> int | None:
        progress = self._proof.single.progress if self._proof else None
        return progress.lower_bound if progress else self._last_bound

    def _found(self, status: Status | None) -> Found:
        self._note()
        latest = [single.progress for single in self._singles() if single.progress]
        if self._best and self._best.best.value == self._bound():
            status = Status.PROVEN
        return Found(
            order=self._best.best.jobs().tolist() if self._best else given_order(self._setup),
            bound=self._bound(),
            status=status or Status.TIME_LIMIT,
            generations=latest[0].generation if latest else 0,
            evaluations=sum(progress.evaluations for progress in latest),
            seconds=self._seconds,
            pairs=self._pairs or 1,
            plan=self._best.best.plan if self._best else b"",
        )


def _flags(setup: Setup) -> str:
    """What gives the same search without --cpus."""
    changed = setup.changed | ({"replace": setup.islands.replace} if setup.islands else {})
    settings = (f"{Option.SET} {name}={as_text(value)}" for name, value in changed.items())
    return " ".join([f"{Option.ALGORITHM} {setup.algorithm.name} {Option.PAIRS} {setup.pairs}", *settings])
