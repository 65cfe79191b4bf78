"""From a shop as it was read to the shop that runs get: with the due dates and weights that its objectives need."""

import logging
from dataclasses import replace

from cqga_dist.errors import InputError
from cqga_dist.model.bounds.lines import largest_value
from cqga_dist.model.checks.feasibility import sure_modes
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import MAX_TOTAL_TICKS, Instance
from cqga_dist.model.terms import Amounts, Offer
from cqga_dist.model.time.fractions import with_exact_fractions
from cqga_dist.model.time.scaling import in_common_ticks
from cqga_dist.model.variant import NO_WAIT_MAKESPAN, PLANT_RULES, Variant, needs_plans, objective_of, require_modelled
from cqga_dist.text import printable

_NO_WEIGHTS = "No weights were found, so each is 1. If a column holds them, give --column HEADING=weight."
_OTHER_RULES = ", but only under --rule no-wait or buffered"
log = logging.getLogger(__name__)


def prepared(instance: Instance, *variants: Variant) -> Instance:
    """Refuses a shop that lacks what an objective needs, or on which a value could pass what results hold exactly."""
    objectives, details = [objective_of(variant) for variant in variants], instance.details
    if not instance.terms.empty:
        # It may come from an earlier solution.
        instance = replace(instance, terms=replace(instance.terms, due=None, weights=None, weight_scale=1, kept=0))
    instance = _under_rule(instance, variants[0])
    # Released run ids and random streams follow the times as they were read.
    if variants != (NO_WAIT_MAKESPAN,):
        instance = with_exact_fractions(instance)
    if any(objective.needs_due_dates for objective in objectives):
        instance, due = _taken(instance, details.due or _no_due_dates(instance))
        instance, (ticks,) = in_common_ticks(instance, [due])
        instance = replace(instance, terms=replace(instance.terms, due=ticks))
    if any(objective.weighted for objective in objectives):
        ones = Amounts(0 * instance.ticks[:, 0] + 1)
        instance, (weights, scale) = _taken(instance, details.weights or Offer(ones, notes=(_NO_WEIGHTS,)))
        instance = replace(instance, terms=replace(instance.terms, weights=weights, weight_scale=scale))
    if needs_plans(instance, variants[0]):
        sure_modes(FlatShop(instance, variants[0].rule))
    for variant, objective in zip(variants, objectives, strict=True):
        if largest_value(instance, variant) >= MAX_TOTAL_TICKS:
            has_decimals = instance.ticks_per_unit * instance.terms.weight_scale > 1
            raise InputError(
                f"the times of {instance.name} are too large: its {objective.label} could overflow 2^53 in units of "
                f"the last digit. To keep sums exact, "
                + ("round the numbers to fewer decimals" if has_decimals else "use a coarser unit")
            )
    return instance


def _under_rule(instance: Instance, variant: Variant) -> Instance:
    """Refuses constraints that the rule does not model. Of those that were only recognised, it is said what can."""
    require_modelled(instance, variant)
    suffix = "" if variant.rule in PLANT_RULES else _OTHER_RULES
    unused = [sentence.removesuffix(_OTHER_RULES) + suffix for sentence in instance.details.unused]
    return replace(instance, details=replace(instance.details, unused=tuple(unused))) if unused else instance


def _no_due_dates(instance: Instance) -> Offer:
    return Offer(
        None,
        f"{instance.details.source or instance.name}: tardiness needs due dates, and no column holds any. Add a "
        "column headed Due, or name one with --column HEADING=due",
    )


def _taken(instance: Instance, offer: Offer) -> tuple[Instance, Amounts]:
    """The amounts, and the shop with what is to be said of them."""
    if offer.amounts is None:
        raise InputError(offer.fault)
    notes = [note for note in offer.notes if note not in instance.notes]
    doubts = [doubt for doubt in offer.doubts if doubt not in instance.doubts]
    for note in notes:
        log.info("  Note: %s", printable(note))
    for doubt in doubts:
        log.warning("Doubt about %s: %s", printable(instance.name), printable(doubt))
    return replace(
        instance, notes=(*instance.notes, *notes, *doubts), doubts=(*instance.doubts, *doubts)
    ), offer.amounts
