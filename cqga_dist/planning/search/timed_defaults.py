"""Better settings than the released ones, for a `solve` that ends by the clock. One that must repeat keeps the old."""

from collections.abc import Mapping

from cqga_dist.algorithms.shared.windows import WINDOW_PARAMETERS, can_have_windows
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import Form, Variant, form_of, objective_of

_MOST_JOBS_WITHOUT_VARIETY = 25
_FEWEST_OPERATIONS_FOR_WINDOWS = 400
_FEWEST_JOBS_FOR_WINDOWS = 200
# A user who sets any other parameter has the search in mind that it belongs to.
_OF_WINDOWS = {*WINDOW_PARAMETERS, "lifetime", "steps", "proof"}
_OF_BEAMS = {"beams", "beam_warmth"}


def timed_defaults(
    shop: Instance, variant: Variant, algorithm: str, given: Mapping[str, object], has_several_cores: bool
) -> dict[str, object]:
    form = form_of(shop.terms, shop.machines, variant)
    if algorithm.lower() not in ("exact", "cqga-plus"):
        return {}
    if form is Form.TIMED and shop.terms.changeovers and shop.jobs > _MOST_JOBS_WITHOUT_VARIETY:
        return {"variety": True}
    if form is Form.NETWORK and _OF_BEAMS.isdisjoint(given):
        return {"justify": True}
    if not can_have_windows(form, variant) or not _OF_WINDOWS.issuperset(given):
        return {}
    if form is Form.PLANT:
        suits = operations_of(shop) >= _FEWEST_OPERATIONS_FOR_WINDOWS
    else:
        # For a flow time, beam searches do far better.
        is_large = objective_of(variant).needs_due_dates and shop.jobs >= _FEWEST_JOBS_FOR_WINDOWS
        suits = is_large and has_several_cores and algorithm.lower() == "cqga-plus"
    return {"windows": True} if suits else {}


def operations_of(shop: Instance) -> int:
    return int(shop.terms.routes.steps.sum()) if shop.terms.routes else shop.ticks.size
