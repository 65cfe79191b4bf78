"""A user's own problem as a `Case`, and the checks that it passes before any run starts."""

import dataclasses
import inspect
import itertools
import json
from collections.abc import Mapping, Sequence
from typing import Any

from cqga_dist.algorithms import users
from cqga_dist.algorithms.shared import parameters
from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.algorithms.shared.parameters import Value, as_text
from cqga_dist.errors import InputError, require_whole, unknown
from cqga_dist.model.instance import MAX_JOBS
from cqga_dist.model.variant import USERS_VARIANT
from cqga_dist.options import Option
from cqga_dist.problems.case import Case, Row, UsersClass
from cqga_dist.problems.encodings import Anything, Encoding, Orders, Vectors
from cqga_dist.problems.noise import Sampling
from cqga_dist.problems.referee import Referee
from cqga_dist.problems.sources import NO_INSTANCE, Source
from cqga_dist.users_code import described

_SAMPLING = parameters.names(Sampling)


def problem_class(name: str) -> Any:
    if ":" not in name:
        raise InputError(f"give a problem as package.module:Name, not {name!r}")
    found = users.find_class(name, "problem")
    if not any(hasattr(found, method) for method in ("cost", "costs")) and callable(getattr(found, "step", None)):
        raise InputError(f"{name} is a search, and no problem. Give it as {Option.ALGORITHM}")
    return found


def problem_label(name: str, params: Mapping[str, Value]) -> str:
    """It names every parameter, so that it stays true when a default is edited."""
    return " ".join([name, *(f"{parameter}={as_text(value)}" for parameter, value in sorted(params.items()))])


class UsersCase(Case):
    """Making one makes the problem once, and refuses it if that fails. `params` include those of its `Sampling`."""

    users_class: UsersClass
    params: dict[str, Value]
    variant = USERS_VARIANT

    def __init__(self, name: str, source: Source, settings: Mapping[str, object]) -> None:
        found = problem_class(name)
        parameter_class = getattr(found, "Parameters", parameters.NoParameters)
        own = parameters.names(parameter_class)
        self.users_class = UsersClass(name, users.packed(name, found))
        self.source = source
        self.name = source.name
        self.digest = source.digest
        self.shop = source.instance if source.is_a_shop else None
        self._own = {parameter: value for parameter, value in settings.items() if parameter in own}
        self.params = dataclasses.asdict(parameters.build(parameter_class, self._own))
        problem = self._first_problem()
        self.is_noisy = bool(getattr(problem, "is_noisy", False))
        self.sampling = self._sampling({key: value for key, value in settings.items() if key not in own}, own)
        self.params |= dataclasses.asdict(self.sampling) if self.sampling else {}
        self._check_the_calls(problem)
        self.encoding = self._encoding_of(problem)
        self.form = self.encoding.form
        self.size = self.encoding.size

    @property
    def label(self) -> str:
        return problem_label(self.name, self.params)

    def find_class(self) -> Any:
        if self.users_class.packed:
            users.receive(*self.users_class)  # type: ignore[arg-type]
        return problem_class(self.users_class.name)

    def problem(self) -> Any:
        """Its constructor may leave out the instance or the parameters, if it has no use for them."""
        found = self.find_class()
        chosen = parameters.build(getattr(found, "Parameters", parameters.NoParameters), self._own)
        wanted = list(inspect.signature(found).parameters.values())
        arguments = [self.source.fresh_instance(), chosen]
        if len(wanted) == 1 and wanted[0].kind is not inspect.Parameter.VAR_POSITIONAL:
            arguments = arguments[1:] if wanted[0].name in ("parameters", "params") else arguments[:1]
        return found(*arguments) if wanted else found()

    def referee(self, problem: Any, noise_seed: int) -> Referee:
        from cqga_dist.problems.checked_cost import CheckedCost
        from cqga_dist.problems.cost_referee import CostReferee

        encoding = Anything(problem.validate) if isinstance(self.encoding, Anything) else self.encoding
        cost = CheckedCost(problem, self.users_class.name, encoding)
        return CostReferee(cost, encoding, self.variant, self.sampling, noise_seed)

    def in_units(self, value: Any) -> float:
        return float(value)

    def columns(self, best: Member, front: Sequence[Member]) -> Row:
        has_orders = isinstance(self.encoding, Orders)
        return {
            "jobs": self.size if has_orders else None,
            "machines": self.shop.machines if self.shop else None,
            "objective": "cost",
            "problem": problem_label(self.users_class.name, self.params),
            "problem_params": json.dumps(self.params, sort_keys=True),
            "value": best.value,
            "sequence" if has_orders else "solution": self.encoding.stored(best),
            "front": [list(member.objectives) for member in front] or None,
            "front_solutions": [self.encoding.stored(member) for member in front] or None,
        }

    def require_sendable(self) -> None:
        if isinstance(error := self.source.pickled, Exception):
            raise InputError(
                f"what {self.users_class.name}.read returns for {self.name} cannot be sent to Ray's workers: {error}. "
                f"Return plain data, or use {Option.ENGINE} local"
            )

    def _first_problem(self) -> Any:
        try:
            return self.problem()
        except (Exception, SystemExit) as error:
            made = f"{self.users_class.name}(instance, parameters) failed"
            if self.name == NO_INSTANCE and self.source.instance is None:
                raise InputError(
                    f"{made} with {described(error)}. The instance is None, as none was named: see {Option.INSTANCES}"
                ) from error
            raise InputError(f"{made} on {self.label}, with {described(error)}") from error

    def _sampling(self, settings: Mapping[str, object], own: list[str]) -> Sampling | None:
        known = [*own, *(_SAMPLING if self.is_noisy else ())]
        if stray := next((name for name in settings if name not in known), None):
            raise unknown(f"parameter of {self.users_class.name}:", stray, known)
        if self.is_noisy and (taken := [name for name in own if name in _SAMPLING]):
            raise InputError(f"every noisy problem has a parameter {taken[0]}. Rename that of {self.users_class.name}")
        return parameters.build(Sampling, settings) if self.is_noisy else None

    def _check_the_calls(self, problem: Any) -> None:
        name = self.users_class.name
        methods = [method for method in ("cost", "costs") if callable(getattr(problem, method, None))]
        if not methods:
            raise InputError(f"{name} has no method cost(solution), which a problem needs")
        for method in methods:
            try:
                inspect.signature(getattr(problem, method)).bind(*range(1 + self.is_noisy))
            except ValueError:
                continue  # Compiled functions may have no signature.
            except TypeError:
                rule = "it is noisy, so" if self.is_noisy else "unless it has is_noisy = True,"
                call = f"{method}(solution{'s' * (method == 'costs')}{', seed' * self.is_noisy})"
                raise InputError(f"{name}: {rule} its method must be {call}") from None

    def _encoding_of(self, problem: Any) -> Encoding:
        name = self.users_class.name
        if callable(getattr(problem, "validate", None)):
            return Anything()
        if (bounds := getattr(problem, "bounds", None)) is not None:
            try:
                return Vectors(bounds() if callable(bounds) else bounds)
            except (ValueError, TypeError) as error:
                raise InputError(f"{name}.bounds are wrong: {error}") from error
        if not hasattr(problem, "jobs"):
            raise InputError(
                f"{name} must say what a solution is: by jobs for orders, bounds for vectors, or validate(solution)"
            )
        require_whole(f"{name}.jobs", problem.jobs, 1, MAX_JOBS)
        return Orders(int(problem.jobs))


def users_cases(name: str, sources: Sequence[Source], grid: Mapping[str, list[object]]) -> list[UsersCase]:
    """The problem on each source, with every combination of its parameters."""
    return [UsersCase(name, source, point) for source in sources for point in points_of(grid)]


def points_of(grid: Mapping[str, list[object]]) -> list[dict[str, object]]:
    if empty := next((parameter for parameter, values in grid.items() if not values), None):
        raise InputError(f"no value is given for {empty}")
    return [dict(zip(grid, chosen, strict=True)) for chosen in itertools.product(*grid.values())]
