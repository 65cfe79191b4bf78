"""From a shop as it was read to the shop that runs get: with the due dates and weights that its objectives need."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.bounds.lines import largest_value
from cqga_dist.model.checks.feasibility import NeedsADetour, sure_modes
from cqga_dist.model.checks.networks import require_plannable
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.network import network_of
from cqga_dist.model.instance import MAX_TOTAL_TICKS, Instance
from cqga_dist.model.objectives import Objective
from cqga_dist.model.terms import Amounts, ScoringColumn
from cqga_dist.model.time.fractions import with_exact_fractions
from cqga_dist.model.time.scaling import ROUNDED_NOTE, can_be_rounded, in_common_ticks, rounded
from cqga_dist.model.variant import (
    NO_WAIT_MAKESPAN,
    PLANT_RULES,
    Variant,
    is_a_network,
    needs_plans,
    objective_of,
    require_modelled,
)
from cqga_dist.options import Option
from cqga_dist.text import printable

_NO_WEIGHTS = f"No weights were found, so each is 1. If a column holds them, give {Option.COLUMN} HEADING=weight."
_OTHER_RULES = f", but only under {Option.RULE} no-wait or buffered"
log = logging.getLogger(__name__)


def prepared(instance: Instance, *variants: Variant, allows_detours: bool = False) -> Instance:
    """Refuses a shop that lacks what an objective needs, or on which a value could pass what results hold exactly."""
    was_rounded = ROUNDED_NOTE in instance.notes
    if not instance.terms.empty:
        # It may come from an earlier solution.
        instance = replace(instance, terms=replace(instance.terms, due=None, weights=None, weight_scale=1, kept=0))
    for variant in variants[1:]:
        require_modelled(instance, variant)
    instance = _under_rule(instance, variants[0])
    # Released run ids and random streams follow the times as they were read.
    if variants != (NO_WAIT_MAKESPAN,):
        instance = with_exact_fractions(instance)
    instance = _with_scoring(instance, list(map(objective_of, variants)))
    if as_a_network := any(is_a_network(instance, variant) for variant in variants):
        require_plannable(network_of(instance, variants[0].rule))
    if can_be_rounded(instance) and _overflowing(instance, variants):
        instance = rounded(instance)
    if ROUNDED_NOTE in instance.notes and not was_rounded:
        log.info("  Note: %s", ROUNDED_NOTE)
    if not as_a_network and (need := needed_detour(instance, variants[0])) and not allows_detours:
        raise InputError(f"{need}. Only solve plans such a shop, with exact, for one objective and from the start")
    if objective := _overflowing(instance, variants):
        has_decimals = instance.ticks_per_unit * instance.terms.weight_scale > 1
        raise InputError(
            f"the times of {instance.name} are too large: its {objective.label} could overflow 2^53 in units of "
            f"the last digit. To keep sums exact, "
            + ("round the numbers to fewer decimals" if has_decimals else "use a coarser unit")
        )
    return instance


def with_its_doubt_about_the_rule(shop: Instance) -> Instance:
    """For a shop that is planned without a rule being given."""
    doubt = shop.details.rule_doubt
    if not doubt or doubt in shop.doubts:
        return shop
    if shop.details.is_strict:
        raise InputError(f"{Option.STRICT} refuses {shop.name}, which may be misread:\n  {doubt}")
    log.warning("Doubt about %s: %s", printable(shop.name), doubt)
    return replace(shop, notes=(*shop.notes, doubt), doubts=(*shop.doubts, doubt))


def needed_detour(instance: Instance, variant: Variant) -> str | None:
    """Which job needs one, in words. A job that can never run is refused."""
    try:
        if needs_plans(instance, variant) and not is_a_network(instance, variant):
            sure_modes(FlatShop(instance, variant.rule))
    except NeedsADetour as need:
        return str(need)
    return None


def _with_scoring(instance: Instance, objectives: list[Objective]) -> Instance:
    details = instance.details
    if any(objective.needs_due_dates for objective in objectives):
        instance, due = _taken(instance, details.due or _no_due_dates(instance))
        instance, (ticks,) = in_common_ticks(instance, [due])
        instance = replace(instance, terms=replace(instance.terms, due=ticks))
    if any(objective.weighted for objective in objectives):
        ones = ScoringColumn(Amounts(np.ones(instance.jobs, np.int64)), notes=(_NO_WEIGHTS,))
        instance, (weights, scale) = _taken(instance, details.weights or ones)
        instance = replace(instance, terms=replace(instance.terms, weights=weights, weight_scale=scale))
    return instance


def _overflowing(instance: Instance, variants: Sequence[Variant]) -> Objective | None:
    too_large = (variant for variant in variants if largest_value(instance, variant) >= MAX_TOTAL_TICKS)
    return next(map(objective_of, too_large), None)


def _under_rule(instance: Instance, variant: Variant) -> Instance:
    """Refuses constraints that the rule does not model. Of those that were only recognised, it is said what can."""
    require_modelled(instance, variant)
    suffix = "" if variant.rule in PLANT_RULES else _OTHER_RULES
    unused = [sentence.removesuffix(_OTHER_RULES) + suffix for sentence in instance.details.unused]
    return replace(instance, details=replace(instance.details, unused=tuple(unused))) if unused else instance


def _no_due_dates(instance: Instance) -> ScoringColumn:
    return ScoringColumn(
        None,
        f"{instance.details.source or instance.name}: tardiness needs due dates, and no column holds any. Add a "
        f"column headed Due, or name one with {Option.COLUMN} HEADING=due",
    )


def _taken(instance: Instance, column: ScoringColumn) -> tuple[Instance, Amounts]:
    """The amounts, and the shop with what is to be said of them."""
    if column.amounts is None:
        raise InputError(column.fault)
    notes = [note for note in column.notes if note not in instance.notes]
    doubts = [doubt for doubt in column.doubts if doubt not in instance.doubts]
    for note in notes:
        log.info("  Note: %s", printable(note))
    for doubt in doubts:
        log.warning("Doubt about %s: %s", printable(instance.name), printable(doubt))
    return replace(
        instance, notes=(*instance.notes, *notes, *doubts), doubts=(*instance.doubts, *doubts)
    ), column.amounts
