"""Terms fail closed: what a form does not list, it refuses."""

import dataclasses
import itertools

import numpy as np
import pytest

from benchmarks.classical_shops import generate
from cqga_dist import InputError, Instance, Variant, read_instance, solve, sweep
from cqga_dist.model.delays import problem_of
from cqga_dist.model.objectives import OBJECTIVES
from cqga_dist.model.rules import RULES
from cqga_dist.model.terms import NEVER, Terms
from cqga_dist.model.time.scaling import with_ticks_per_unit
from cqga_dist.model.variant import BLACK_BOX_FORMS, MODELLED, PLANT_RULES, Form, form_of, order_values

VARIANTS = [
    Variant(objective, rule)
    for objective, rule in itertools.product(OBJECTIVES, RULES)
    if rule in PLANT_RULES or not OBJECTIVES[objective].needs_a_network
]


@dataclasses.dataclass(frozen=True, eq=False)
class WithCranes(Terms):
    cranes: int = 0


def test_the_variants_reach_every_form_and_each_lists_real_terms():
    """Guards the next test against missing a form, and the lists against a misspelt name."""
    forms = {form_of(Terms(), 2, variant) for variant in VARIANTS} | {form_of(Terms(overtaking=True), 2, Variant())}
    for kind, rule in ("job-shop", "buffered"), ("hybrid", "buffered"), ("job-shop", "no-wait"):
        shop = generate(kind, 16, 3, 0)
        forms.add(form_of(shop.terms, shop.machines, Variant(rule=rule)))
    assert forms == set(Form) - {*BLACK_BOX_FORMS, Form.SCENARIOS} == set(MODELLED)
    assert set().union(*MODELLED.values()) == {field.name for field in dataclasses.fields(Terms)}


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_an_unknown_term_is_refused_by_name_at_every_door(variant, tmp_path):
    """Guards against a new constraint being ignored in silence."""
    shop = dataclasses.replace(read_instance([[3, 4], [5, 1]], due=[5, 9]), terms=WithCranes(cranes=2))
    names = dataclasses.asdict(variant)
    doors = [
        lambda: solve(shop, **names),
        lambda: sweep([shop], **names, output=tmp_path / "out", engine="local"),
        lambda: problem_of(shop, variant),
        lambda: order_values(shop, variant, [0, 1]),
    ]
    for door in doors:
        with pytest.raises(InputError, match=r"does not model cranes( together with [a-z ]+)?\. Leave them out$"):
            door()
    assert not (tmp_path / "out").exists()


def test_an_unknown_term_counts_as_a_constraint_only_when_it_is_set():
    """Guards the quick forms, and the digests of shops that do not use a later term."""
    assert WithCranes(cranes=1).constrain and not WithCranes(cranes=1).empty
    ticks = np.array([[3, 4]])
    assert Instance("a", ticks, terms=WithCranes()).digest == Instance("a", ticks).digest


def test_finer_ticks_scale_every_time_and_nothing_else():
    """Guards the fields' own word on which of them are times."""
    terms = Terms(releases=np.array([1, 2]), due=np.array([3, NEVER]), weights=np.array([4, 5]), kept=1)
    terms = with_ticks_per_unit(Instance("shop", np.ones((2, 1), int), terms=terms), 10).terms
    assert [own.tolist() for own in terms.by_job()] == [[10, 20], [30, NEVER], [4, 5]] and terms.kept == 1
