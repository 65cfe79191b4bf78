"""From the arguments that name a user's problem to its cases."""

from collections.abc import Mapping

from cqga_dist.algorithms.users import name_of
from cqga_dist.defaults import is_default
from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.problems.sources import Source, no_source, source_of_shop, sources_of_files
from cqga_dist.problems.users_case import UsersCase, problem_class, users_cases
from cqga_dist.readers.selection import select_instances


def cases_of(
    problem: object, instances: object, grid: Mapping[str, list[object]], objective: object, rule: str | None
) -> list[UsersCase]:
    name = name_of(problem, "a problem")
    if objective != "makespan" or rule is not None:
        raise InputError(f"{name} has its own cost, so it takes no {Option.OBJECTIVE} or {Option.RULE}")
    sources = _sources(name, instances)
    if any(source.is_a_shop and source.instance.terms.variation for source in sources):
        raise InputError(f"{name} has its own cost, which knows nothing of uncertain times. Make it noisy instead")
    cases = users_cases(name, sources, grid)
    if len({case.form for case in cases}) > 1:
        raise InputError(f"{name} has more than one kind of solution here. Run each kind on its own")
    return cases


def refuse_uncertain_times(*arguments: object) -> None:
    if any(argument is not None for argument in arguments):
        raise InputError(
            f"{Option.VARY}, {Option.FAILURES} and {Option.RISK} are for shops. Your own {Option.PROBLEM} can be noisy"
        )


def reads_its_own_files(problem: object) -> bool:
    return callable(getattr(problem_class(name_of(problem, "a problem")), "read", None))


def _sources(name: str, instances: object) -> list[Source]:
    is_absent = instances is None or is_default(instances) or (isinstance(instances, list | tuple) and not instances)
    if reads_its_own_files(name):
        return sources_of_files(problem_class(name), name, [] if is_absent else instances)
    if is_absent:
        return [no_source()]
    return [source_of_shop(shop) for shop in select_instances(instances)]  # type: ignore[arg-type]
