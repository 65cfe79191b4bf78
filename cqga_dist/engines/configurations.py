"""From what a user asks for to `Setup`s: algorithms, mixtures of them, grids of settings, and islands."""

import itertools
import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from cqga_dist.algorithms import registry
from cqga_dist.algorithms.registry import Algorithm
from cqga_dist.algorithms.shared import parameters
from cqga_dist.algorithms.shared.cooperation import Archipelago, Cooperation
from cqga_dist.algorithms.shared.windows import WindowChoice, can_have_windows, has_windows
from cqga_dist.algorithms.users import name_of
from cqga_dist.defaults import is_default
from cqga_dist.engines.setups import ARCHIPELAGO, COOPERATION, ArchipelagoSetup, Setup, names_in_an_archipelago
from cqga_dist.errors import InputError, require_whole, unknown
from cqga_dist.islands.spec import MAX_PAIRS
from cqga_dist.islands.topology import NAMES, as_topology, edges_of, senders_of
from cqga_dist.model.variant import MODELLED, PLANT_FORMS, Form, objective_of
from cqga_dist.options import Option
from cqga_dist.problems.case import Case

Grid = Mapping[str, list[object]]
WHO_HAS_ISLANDS = (
    "cqga, cqga-plus, vns, tmiig and ig run as islands, and so does your own search if it has adopt(order)"
)
_ONLY_OF_AN_ARCHIPELAGO = ("islands", "migrants", "lag")
_MOST_LISTED_OPERATIONS = 2**16 - 1
log = logging.getLogger(__name__)


class Configuration(NamedTuple):
    """One algorithm, or several for the islands of one run, with settings that are for it alone."""

    algorithms: tuple[str, ...]
    settings: Grid


def as_grid(given: object, argument: str = "params") -> Grid:
    if not isinstance(given := given or {}, Mapping):
        raise InputError(f"{argument} must map names to values, as in {{'population': [50, 100]}}, not {given!r}")
    return {str(name): _values(values) for name, values in given.items()}


def _values(given: object) -> list[object]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]


def configurations_of(given: object) -> list[Configuration]:
    """From names with commas, a class, a pair of an algorithm and its settings, or a list of any of those."""
    if isinstance(given, str):
        given = given.split(",")
    entries = [given] if _has_settings(given) else _values(given)
    classes = {entry for entry in entries if isinstance(entry, type)}
    if len(set(map(name_of, classes))) < len(classes):
        raise InputError("two of the classes have the same name, by which their rows would go. Rename one")
    return [configuration_of(entry) for entry in entries]


def configuration_of(entry: Any) -> Configuration:
    if isinstance(entry, Mapping):
        raise InputError("give an algorithm with its settings as a pair, such as ('ig', {'removed': 2})")
    algorithm, settings = entry if _has_settings(entry) else (entry, {})
    if isinstance(algorithm, list | tuple):
        mixture = mixture_of(algorithm)
        return mixture._replace(settings={**mixture.settings, **as_grid(settings)})
    return Configuration(tuple(name.strip() for name in name_of(algorithm).split("+")), as_grid(settings))


def mixture_of(islands: Sequence[object]) -> Configuration:
    """One run, with an island for each entry."""
    members = [configuration_of(entry) for entry in islands]
    if not members or any(len(member.algorithms) > 1 for member in members):
        raise InputError("a list of islands has one algorithm for each, perhaps in a pair with its settings")
    settings = {
        f"{number}.{name}": values for number, member in enumerate(members) for name, values in member.settings.items()
    }
    alone: Grid = {"islands": [1]} if len(members) == 1 else {}
    return Configuration(tuple(member.algorithms[0] for member in members), {**settings, **alone})


def with_islands(algorithm: object, islands: object, case: Case | None) -> tuple[list[Configuration], Grid]:
    """The configurations that the two arguments ask for, and the setting that a number of islands is."""
    if isinstance(islands, list | tuple):
        return [*([] if is_default(algorithm) else configurations_of(algorithm)), mixture_of(islands)], {}
    if islands is not None:
        require_whole("islands", islands, 1, 2 * MAX_PAIRS)
    algorithm = _usual_algorithm(case) if is_default(algorithm) and case and case.users_class else algorithm
    return configurations_of(algorithm), {} if islands is None else {"islands": [islands]}


def _usual_algorithm(case: Case) -> str:
    if case.form is Form.ANYTHING:
        raise InputError(
            "the problem has solutions of its own, which only your own search can make. "
            f"Give it as {Option.ALGORITHM} package.module:Name"
        )
    return "de" if case.form is Form.VECTORS else "cqga"


def _has_settings(entry: object) -> bool:
    return isinstance(entry, tuple | list) and len(entry) == 2 and isinstance(entry[1], Mapping)


def make_setups(
    cases: Sequence[Case], configurations: Sequence[Configuration | str], settings: Grid, pairs: int
) -> list[Setup]:
    """Each configuration on each case, with every combination of the settings that it has a parameter for."""
    require_whole("pairs", pairs, 1, MAX_PAIRS)
    chosen = [configuration_of(entry) if isinstance(entry, str) else entry for entry in configurations]
    drafts = []
    for algorithms, own in chosen:
        their_cases = [case.for_algorithms(algorithms) for case in cases]
        for variant, form in dict.fromkeys((case.variant, case.form) for case in their_cases):
            found = [registry.find(name, variant, form) for name in algorithms]
            drafts.append(_Draft(found, [case for case in their_cases if case.form is form], own, settings, int(pairs)))
    if not drafts:
        raise InputError("no algorithm is given")
    _require_known(settings, drafts)
    has_spaces = any(draft.first.has_spaces and not draft.is_archipelago for draft in drafts)
    if pairs > 1 and not has_spaces and not any(draft.is_archipelago or draft.first.adopts for draft in drafts):
        raise InputError(f"{drafts[0].first.name} has no spaces, so it takes no pairs. {WHO_HAS_ISLANDS}")
    setups = [
        draft.setup(case, point, beside_spaces=has_spaces and not case.is_black_box)
        for draft in drafts
        for point in draft.points()
        for case in draft.cases
    ]
    alone = [setup for setup in setups if setup.algorithm.adopts and setup.spaces == 1 and type(setup) is Setup]
    if pairs > 1 and alone:
        log.info(
            f"Beside cqga or cqga-plus, %s runs alone. For islands of it, add {Option.SET} replace=worst.",
            alone[0].label,
        )
    return setups


def warn_of_slowing(setups: Iterable[Setup], given: Iterable[str], generations: int | None) -> None:
    """`given` names the parameters that the user has set."""
    names = set(given)
    for setup in setups if "interval" in names and "slowing" not in names else ():
        if (cooperation := setup.cooperation) and cooperation.replace != "nobody" and cooperation.slowing:
            stretched_from = math.ceil((cooperation.interval + 1) / cooperation.slowing)
            if generations is None or generations > stretched_from:
                log.warning(
                    f"interval=%d holds only up to generation %d. From there slowing=%g stretches it, to that share of "
                    f"the run so far. For exactly that interval, add {Option.SET} slowing=0.",
                    cooperation.interval,
                    stretched_from,
                    cooperation.slowing,
                )
                return


def _require_known(settings: Grid, drafts: Sequence["_Draft"]) -> None:
    every_name = [name for draft in drafts for name in draft.parameter_names]
    for name, values in settings.items():
        if name not in every_name:
            owners = ", ".join(dict.fromkeys(algorithm.name for draft in drafts for algorithm in draft.algorithms))
            raise unknown(
                f"parameter of {owners}:", name, [known for known in every_name if ("." in known) == ("." in name)]
            )
        if not values:
            raise InputError(f"no value is given for {name}")


class _Draft:
    """A configuration on one form of problem."""

    def __init__(self, algorithms: list[Algorithm], cases: list[Case], own: Grid, shared: Grid, pairs: int) -> None:
        self.algorithms = algorithms
        self.cases = cases
        self.first = algorithms[0]
        self._pairs = pairs
        self._settings = {**shared, **own}
        self.is_archipelago = len(algorithms) > 1 or self._asks_for_an_archipelago()
        if self.is_archipelago and (proof := next((algorithm for algorithm in algorithms if algorithm.proves), None)):
            raise InputError(f"{proof.name} cannot be an island. Its search, cqga-plus, can")
        if self.is_archipelago and self.first.form is Form.SCENARIOS:
            raise InputError(
                f"with uncertain times, cqga-plus shares one plan among its {Option.PAIRS}, and is no island"
            )
        _require_known(own, [self])

    @property
    def parameter_names(self) -> list[str]:
        if not self.is_archipelago:
            return self.first.parameter_names
        of_members = [names_in_an_archipelago(algorithm) for algorithm in self.algorithms]
        numbered = [f"{number}.{name}" for number, names in enumerate(of_members) for name in names]
        return [*itertools.chain(*of_members), *ARCHIPELAGO, *numbered]

    def points(self) -> list[dict[str, object]]:
        names = [name for name in self._settings if name in self.parameter_names]
        combinations = itertools.product(*(self._settings[name] for name in names))
        return [dict(zip(names, values, strict=True)) for values in combinations]

    def setup(self, case: Case, point: dict[str, object], beside_spaces: bool) -> Setup:
        return (
            self._archipelago(case, point) if self.is_archipelago else self._pairs_or_alone(case, point, beside_spaces)
        )

    def _asks_for_an_archipelago(self) -> bool:
        algorithm = self.first
        if algorithm.proves or algorithm.only_constructs:
            return False
        own = [] if algorithm.built_in else parameters.names(algorithm.parameter_class)
        given = {name: values for name, values in self._settings.items() if name not in own}
        has_a_graph = any(_is_beyond_pairs(topology) for topology in given.get("topology", ()))
        if has_a_graph or any(name in _ONLY_OF_AN_ARCHIPELAGO or name.startswith("0.") for name in given):
            return True
        is_replaced = algorithm.adopts and any(name in COOPERATION and name not in ARCHIPELAGO for name in given)
        has_islands = self._pairs > 1 or any(name in ARCHIPELAGO for name in given)
        return algorithm.wants_an_archipelago and has_islands and not is_replaced

    def _pairs_or_alone(self, case: Case, settings: dict[str, object], beside_spaces: bool) -> Setup:
        algorithm = self.first
        names = parameters.names(algorithm.parameter_class)
        chosen = _parameters(algorithm, {name: settings[name] for name in settings if name in names}, case)
        if algorithm.has_spaces:
            return Setup(case, algorithm, chosen, self._pairs)
        cooperation = {name: settings[name] for name in settings if name not in names}
        # As released, `pairs` alone leaves the searches of a mixed sweep as they are.
        if not algorithm.adopts or not (cooperation or (self._pairs > 1 and not beside_spaces)):
            return Setup(case, algorithm, chosen, 1)
        if taken := [name for name in names if name in COOPERATION]:
            raise InputError(f"islands have a parameter {taken[0]}, and so has {algorithm.name}. Rename its parameter")
        return Setup(case, algorithm, chosen, self._pairs, parameters.build(Cooperation, cooperation))

    def _archipelago(self, case: Case, settings: dict[str, object]) -> Setup:
        members = []
        for number, algorithm in enumerate(self.algorithms):
            names = names_in_an_archipelago(algorithm)
            own = {name: settings[name] for name in names if name in settings and name not in ARCHIPELAGO}
            own |= {name: settings[f"{number}.{name}"] for name in names if f"{number}.{name}" in settings}
            members.append((algorithm, _parameters(algorithm, own, case)))
        given = {name: settings[name] for name in ARCHIPELAGO if name in settings}
        topology = given["topology"] = as_topology(given.get("topology", Archipelago.topology))
        given.setdefault("islands", self._usual_islands(topology))
        archipelago = parameters.build(Archipelago, given)
        senders_of(topology, archipelago.islands)
        if archipelago.islands < len(members):
            raise InputError(f"{len(members)} algorithms need as many islands, not {archipelago.islands}")
        return ArchipelagoSetup(case, *members[0], -(-archipelago.islands // 2), None, members, archipelago)

    def _usual_islands(self, topology: str) -> int:
        if self._pairs > 1:
            return 2 * self._pairs
        named = [] if topology in NAMES else [1 + max(edge) for edge in edges_of(topology)]
        return max(2, len(self.algorithms), *named)


def _is_beyond_pairs(topology: object) -> bool:
    return isinstance(topology, Mapping) or topology == "star" or any(map(str.isdigit, str(topology)))


def _parameters(algorithm: Algorithm, settings: Mapping[str, object], case: Case) -> Any:
    chosen = algorithm.parameters(settings, case.size)
    if algorithm.built_in and has_windows(chosen) and not can_have_windows(algorithm.form, algorithm.variant):
        raise InputError(
            f"windows=on does not suit {algorithm.variant}. It needs an objective that sums over the jobs, "
            "on a plant, or on a buffered or blocking line"
        )
    if algorithm.has_spaces and isinstance(chosen, WindowChoice) and not chosen.windows:
        # A lifetime that is meant for another algorithm of the sweep must not change these runs' ids.
        chosen = replace(chosen, lifetime=None)
    if algorithm.lists_operations(chosen):
        if case.form not in PLANT_FORMS or not case.shop:
            raise InputError(f"genes=operations is for job shops and plants. In {case.name}, an order says everything")
        if case.form is Form.NETWORK:
            labels = case.shop.terms.labels_beyond(MODELLED[Form.PLANT]) or [objective_of(case.variant).label]
            raise InputError(f"genes=operations does not model {' or '.join(labels)}. Leave it out for {case.name}")
        routes = case.shop.terms.routes
        if (routes.first_operations[-1] if routes else case.shop.ticks.size) > _MOST_LISTED_OPERATIONS:
            raise InputError(f"genes=operations takes at most {_MOST_LISTED_OPERATIONS:,} operations")
    return chosen
