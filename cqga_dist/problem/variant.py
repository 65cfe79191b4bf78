"""`Variant`: which objective is minimised under which shop rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from cqga_dist.errors import InputError, unknown
from cqga_dist.problem.instance import Instance
from cqga_dist.problem.objectives import OBJECTIVES, Objective
from cqga_dist.problem.rules import RULES, is_line, rule_named
from cqga_dist.problem.terms import SCORING, Terms


def _objective_named(name: object) -> str:
    spelled = str(name).strip().lower().replace("_", "-").replace(" ", "-")
    if spelled not in OBJECTIVES:
        raise unknown("objective", str(name), OBJECTIVES)
    return spelled


@dataclass(frozen=True)
class Variant:
    """A kind of problem, without any shop's times. A search's `supports` is asked with one.

    Attributes:
        objective: "makespan", "flow-time", "weighted-flow-time", "tardiness" or "weighted-tardiness".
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


LINE_FORMS = (Form.NO_IDLE, Form.BLOCKING, Form.BUFFERED, Form.LINE_SUM)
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
}


def form_of(terms: Terms, machines: int, variant: Variant) -> Form:
    """The quickest form that models all the terms. Without one, the shop is refused."""
    forms = _forms_for(terms, machines, variant)
    if found := [form for form in forms if terms.present.keys() <= MODELLED[form]]:
        return found[0]
    labels, fits_no_wait = terms.labels_beyond(MODELLED[forms[-1]]), terms.present.keys() <= MODELLED[Form.TIMED]
    remedy = "Leave them out" + (", or plan with them under --rule no-wait" if fits_no_wait else "")
    raise InputError(f"the {variant.rule} rule does not model {' or '.join(labels)}. {remedy}")


def _forms_for(terms: Terms, machines: int, variant: Variant) -> list[Form]:
    """The quickest comes first, and the most general last."""
    if is_line(variant.rule):
        return [Form.LINE_SUM if objective_of(variant).sums_over_jobs else Form(variant.rule)]
    # An unlimited first stage acts as a release, and jobs can overtake in an unlimited last one.
    if variant == NO_WAIT_MAKESPAN and not {0, machines - 1} & set(terms.unlimited):
        return [Form.TOUR, Form.TIMED]
    return [Form.LATENCY, Form.TIMED] if variant.objective == "flow-time" else [Form.TIMED]


def require_modelled(instance: Instance, variant: Variant) -> None:
    try:
        form_of(instance.terms, instance.machines, variant)
    except InputError as error:
        raise InputError(f"{instance.details.source or instance.name}: {error}") from None


def objective_of(variant: Variant) -> Objective:
    return OBJECTIVES[variant.objective]


def timetable(instance: Instance, variant: Variant, sequence: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """The start and end of every operation, each in ticks as [position, machine]."""
    require_modelled(instance, variant)
    return RULES[variant.rule].timetable(instance, sequence)


def simulate(instance: Instance, variant: Variant, sequence: Sequence[int]) -> tuple[int, int]:
    """An order's value and its makespan, in ticks, from its timetable."""
    completions, objective = timetable(instance, variant, sequence)[1][:, -1], objective_of(variant)
    value = objective.value(completions, sequence, objective.charges(instance.terms, instance.jobs))
    return value, int(completions.max())


def value_in_units(instance: Instance, variant: Variant, value: int) -> float:
    """A value in the input's units, and with the input's weights."""
    weight_scale = instance.terms.weight_scale if objective_of(variant).weighted else 1
    return int(value) / (instance.ticks_per_unit * weight_scale)
