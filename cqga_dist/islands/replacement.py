"""`Replacement`: spaces that fall behind take over the orders of those that lead."""

import math
import random
from collections import Counter
from collections.abc import Container, Sequence

from cqga_dist.algorithms.shared.cooperation import Cooperation
from cqga_dist.algorithms.shared.interface import Member, Report
from cqga_dist.islands.topology import heard_by


class Replacement:
    """Spaces compete by the mean value of their orders since the last replacement, which says more than the latest."""

    def __init__(self, cooperation: Cooperation, spaces: int, seed: int) -> None:
        self._cooperation = cooperation
        self._sums = [0] * spaces
        self._due = cooperation.interval
        self._random = random.Random(seed)

    def takeovers(self, generation: int, reports: Sequence[Report]) -> dict[int, Member]:
        """Note each space's order. Returns the spaces that are replaced now, each with its new order."""
        cooperation = self._cooperation
        orders = [report.worst for report in reports]
        self._sums = [total + order.value for total, order in zip(self._sums, orders, strict=True)]
        if generation < self._due:
            return {}
        scores = [self._random.random() if cooperation.replace == "random" else total for total in self._sums]
        self._sums = [0] * len(orders)
        self._due = generation + max(cooperation.interval, int(cooperation.slowing * generation))
        # A built order beats warm walks that would cool to better ones. So it counts only while it is the best of all.
        best = min(report.best.value for report in reports)
        builders = {space for space, report in enumerate(reports) if report.builds}
        for space in builders:
            scores[space] = scores[space] if orders[space].value == best else math.inf
        return {loser: orders[winner] for loser, winner in matches(scores, cooperation, builders).items()}


def matches(scores: Sequence[float], cooperation: Cooperation, spared: Container[int] = ()) -> dict[int, int]:
    """Each space that is replaced, with the better one that it copies. A space always hears its own rival."""
    spaces = len(scores)
    ranked = sorted((space for space in range(spaces) if space not in spared), key=scores.__getitem__)
    everyone = cooperation.replace == "beaten"
    losers = ranked if everyone else ranked[-max(1, int(cooperation.share * len(ranked))) :]
    barred = set() if everyone else set(losers)
    copies: Counter[int] = Counter()
    winners = {}
    for loser in reversed(losers):
        pairs = loser // 2, *heard_by(loser // 2, spaces // 2, cooperation.topology)
        heard = (space for pair in pairs for space in (2 * pair, 2 * pair + 1))
        if better := [space for space in heard if scores[space] < scores[loser] and space not in barred]:
            # The worst copy different leaders, which keeps more variety than all copying the best.
            winners[loser] = min(better, key=lambda space: (0 if everyone else copies[space], scores[space], space))
            copies[winners[loser]] += 1
    return winners
