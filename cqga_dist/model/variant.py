"""`Variant`: which objective is minimised under which shop rule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

import numpy as np

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.instance import Instance
from cqga_dist.model.objectives import OBJECTIVES, Objective
from cqga_dist.model.rules import RULES, is_line, rule_named
from cqga_dist.model.structure import fits_32_bits, is_no_wait_job_shop, stages_of
from cqga_dist.model.terms import SCORING, Terms
from cqga_dist.options import Option


def _objective_named(name: object) -> str:
    spelled = str(name).strip().lower().replace("_", "-").replace(" ", "-")
    if spelled not in OBJECTIVES:
        raise unknown("objective", str(name), OBJECTIVES)
    return spelled


@dataclass(frozen=True)
class Variant:
    """A kind of problem, without any shop's times. A search's `supports` is asked with one.

    Attributes:
        objective: "makespan", "flow-time", "weighted-flow-time", "tardiness", "weighted-tardiness", "late-jobs",
            "weighted-late-jobs", or "changeovers" for the time of all set-ups and changeovers.
        rule: How jobs pass the machines: "no-wait", "no-idle", "blocking" or "buffered".

    Raises:
        InputError: A name is unknown.
    """

    objective: str = "makespan"
    rule: str = "no-wait"

    def __post_init__(self) -> None:
        object.__setattr__(self, "objective", _objective_named(self.objective))
        object.__setattr__(self, "rule", rule_named(self.rule))

    def __str__(self) -> str:
        return f"{self.rule} {self.objective}"


# What the paper studies, and all that format 1 folders and searches without `supports` know.
NO_WAIT_MAKESPAN = Variant()


class _UsersVariant(Variant):
    def __post_init__(self) -> None:
        """Its names are none of a shop's."""


# What a search's `supports` is asked with on a user's own problem.
USERS_VARIANT: Variant = _UsersVariant("cost", "user")


class Form(Enum):
    """What a variant comes to on one shop, which decides the evaluator and the search."""

    TOUR = "each delay counts once"
    LATENCY = "each delay counts once for every job behind it"
    TIMED = "what a job costs depends on when it starts"
    # A line's makespan has a form for each rule, under that rule's name.
    NO_IDLE = "no-idle"
    BLOCKING = "blocking"
    BUFFERED = "buffered"
    LINE_SUM = "a sum over the jobs of a line"
    PLANT = "a plan gives each operation a machine and a time"
    # The makespans of plants that have nothing but their routes.
    JOB_SHOP = "each machine has its own order, and a step may have a choice of machines"
    HYBRID = "jobs pass stages of identical machines in one order"
    NO_WAIT_JOB_SHOP = "each job is one rigid shape"
    NETWORK = "modes have demands on people and tools, and arcs have lags"
    # What cqga-plus makes of any shop whose times vary. To other searches that is a black box.
    SCENARIOS = "a plan is scored by running it in scenarios"
    # Black boxes: all that is known is the kind of solution, and a function that costs one.
    ORDERS = "orders"
    VECTORS = "vectors"
    ANYTHING = "solutions of its own"


BLACK_BOX_FORMS = (Form.ORDERS, Form.VECTORS, Form.ANYTHING)
LINE_FORMS = (Form.NO_IDLE, Form.BLOCKING, Form.BUFFERED, Form.LINE_SUM)
# Up to so many jobs, the search for job shops is the better one for a hybrid flow shop too.
_FEW_JOBS = 15
PLANT_FORMS = (Form.PLANT, Form.JOB_SHOP, Form.HYBRID, Form.NO_WAIT_JOB_SHOP, Form.NETWORK)
PLANT_RULES = ("no-wait", "buffered")
_OF_PLANTS = {"routes", "overtaking", "waits", "shifts", "downtime", "pausable"}
OF_NETWORKS = frozenset(
    {"links", "least_waits", "earliest_ends", "resources", "needs", "overlaps", "batching", "under_way", "one_order"}
)
_IN_THE_DELAYS = {"setups", "changeovers", "unlimited", "kept"}
# The terms that each form's evaluator, searches and proof obey. A shop with any other does not get that form.
MODELLED = {
    Form.TOUR: SCORING | _IN_THE_DELAYS,
    Form.LATENCY: SCORING,
    Form.TIMED: SCORING | _IN_THE_DELAYS | {"releases"},
    Form.NO_IDLE: SCORING,
    Form.BLOCKING: SCORING,
    Form.BUFFERED: SCORING,
    Form.LINE_SUM: SCORING,
    Form.JOB_SHOP: SCORING | {"routes", "overtaking"},
    Form.HYBRID: SCORING | {"routes", "overtaking"},
    Form.NO_WAIT_JOB_SHOP: SCORING | {"routes", "overtaking"},
    Form.PLANT: SCORING | _OF_PLANTS | {"releases", "setups", "changeovers", "unlimited", "resumption"},
}
MODELLED[Form.NETWORK] = MODELLED[Form.PLANT] | OF_NETWORKS


def form_of(terms: Terms, machines: int, variant: Variant) -> Form:
    """The quickest form that models all the terms. Without one, the shop is refused."""
    if not (forms := _forms_for(terms, machines, variant)):
        label = objective_of(variant).label
        raise InputError(f"{label} can be minimised only under {Option.RULE} {' or '.join(PLANT_RULES)}")
    if found := [form for form in forms if terms.present.keys() <= MODELLED[form]]:
        return found[0]
    labels = terms.labels_beyond(MODELLED[forms[-1]])
    fitting = [
        rule
        for rule in PLANT_RULES
        if any(
            terms.present.keys() <= MODELLED[form] for form in _forms_for(terms, machines, replace(variant, rule=rule))
        )
    ]
    remedy = "Leave them out" + (f", or plan with them under {Option.RULE} {' or '.join(fitting)}" if fitting else "")
    beside = terms.labels_beyond(MODELLED[Form.TIMED]) if terms.kept and forms[-1] is Form.NETWORK else []
    beside += [objective_of(variant).label] * objective_of(variant).needs_a_network
    together = f" together with {' or '.join(beside)}" if beside else ""
    raise InputError(f"the {variant.rule} rule does not model {' or '.join(labels)}{together}. {remedy}")


def _forms_for(terms: Terms, machines: int, variant: Variant) -> list[Form]:
    """The quickest comes first, and the most general last."""
    plant = [*_forms_of_routes(terms, variant), Form.PLANT, Form.NETWORK] if variant.rule in PLANT_RULES else []
    if objective_of(variant).needs_a_network or (terms.resumption and terms.resumption.arrivals is not None):
        return plant[-1:]
    if is_line(variant.rule):
        return [Form.LINE_SUM if objective_of(variant).sums_over_jobs else Form(variant.rule), *plant]
    # An unlimited first stage acts as a release, and jobs can overtake in an unlimited last one.
    if variant == NO_WAIT_MAKESPAN and not {0, machines - 1} & set(terms.unlimited):
        return [Form.TOUR, Form.TIMED, *plant]
    return [Form.LATENCY, Form.TIMED, *plant] if variant.objective == "flow-time" else [Form.TIMED, *plant]


@lru_cache(maxsize=32)
def _forms_of_routes(terms: Terms, variant: Variant) -> list[Form]:
    routes = terms.routes
    is_plain = variant.objective == "makespan" and terms.present.keys() <= MODELLED[Form.JOB_SHOP]
    if not (routes and is_plain and not routes.setups.any() and fits_32_bits(routes)):
        return []
    if variant.rule == "no-wait":
        return [Form.NO_WAIT_JOB_SHOP] if is_no_wait_job_shop(routes) else []
    return [Form.HYBRID if len(routes.steps) > _FEW_JOBS and stages_of(routes) else Form.JOB_SHOP]


def needs_plans(instance: Instance, variant: Variant) -> bool:
    """Whether its results are plans. For any other shop, a job order says everything."""
    return form_of(instance.terms, instance.machines, variant) in PLANT_FORMS


def is_a_network(instance: Instance, variant: Variant) -> bool:
    return form_of(instance.terms, instance.machines, variant) is Form.NETWORK


def require_modelled(instance: Instance, variant: Variant) -> None:
    try:
        form_of(instance.terms, instance.machines, variant)
    except InputError as error:
        raise InputError(f"{instance.details.source or instance.name}: {error}") from None


def require_fit_for_scenarios(instance: Instance, variant: Variant) -> None:
    """For a search over them. A network's plan can only be run in them."""
    if is_a_network(instance, variant):
        labels = instance.terms.labels_beyond(MODELLED[Form.PLANT]) or [f"the objective {variant.objective}"]
        raise InputError(
            f"{instance.details.source or instance.name}: no search over uncertain times knows "
            f"{' or '.join(labels)}. A plan for the planned times can still be made, and simulated"
        )


def require_a_value_that_varies(variant: Variant) -> None:
    if objective_of(variant).adds_setups:
        raise InputError(f"set-ups do not vary, so uncertain times need another objective than {variant.objective}")


def objective_of(variant: Variant) -> Objective:
    return OBJECTIVES[variant.objective]


def line_times(instance: Instance, variant: Variant, sequence: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """The start and end of every operation, each in ticks as [position, machine]. It is not for plants."""
    require_modelled(instance, variant)
    assert not needs_plans(instance, variant)
    return RULES[variant.rule].times(instance, sequence)


def order_values(instance: Instance, variant: Variant, sequence: Sequence[int]) -> tuple[int, int]:
    """An order's value and its makespan, in ticks, from its timetable."""
    completions = line_times(instance, variant, sequence)[1][:, -1]
    objective = objective_of(variant)
    value = objective.value(completions, sequence, objective.charges(instance.terms, instance.jobs))
    return value, int(completions.max())


def value_scale(instance: Instance, variant: Variant) -> int:
    """How many of a value's whole numbers make one of the input's."""
    objective = objective_of(variant)
    weight_scale = instance.terms.weight_scale if objective.weighted else 1
    return weight_scale * (1 if objective.counts_jobs else instance.ticks_per_unit)


def value_in_units(instance: Instance, variant: Variant, value: int) -> float:
    """A value in the input's units, and with the input's weights."""
    return int(value) / value_scale(instance, variant)
