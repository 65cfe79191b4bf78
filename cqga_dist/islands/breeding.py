"""`Breeding`: the coordinator's pools of plans. A space that has finished a child gets the parents of its next."""

from collections.abc import Sequence

from cqga_dist.algorithms.shared.gene_pool import ExchangeParameters, GenePool
from cqga_dist.algorithms.shared.interface import Arrivals, Member, Report
from cqga_dist.islands.topology import heard_by


class Breeding:
    """A pool takes the children of all the spaces that it hears. Spaces that hear the same ones share it."""

    def __init__(self, parameters: ExchangeParameters, spaces: int, seed: int) -> None:
        heard = [_heard_spaces(space, spaces, parameters) for space in range(spaces)]
        self._pools = {
            senders: GenePool(parameters, seed + at, len(senders)) for at, senders in enumerate(dict.fromkeys(heard))
        }
        self._pool_of = [self._pools[senders] for senders in heard]
        self._visitors: list[Member | None] = [None] * spaces
        self._takes_migrants = parameters.exchange == "migration"

    def set_clock(self, generation: int, lifetime: float) -> None:
        for pool in self._pools.values():
            pool.set_clock(generation, lifetime)

    def with_parents(self, reports: Sequence[Report], arrivals: Sequence[Arrivals]) -> list[Arrivals]:
        """The migrants among the `arrivals` go into the pools, so they need not travel to the spaces."""
        done = [space for space, report in enumerate(reports) if report.is_done]
        self._visitors = [
            arriving.visitor or earlier for arriving, earlier in zip(arrivals, self._visitors, strict=True)
        ]
        for space in done:
            for pool in (pool for heard, pool in self._pools.items() if space in heard):
                pool.add(reports[space].worst)
            migrants = (*(arrivals[space].migrants or ()), self._visitors[space]) if self._takes_migrants else ()
            for migrant in filter(None, migrants):
                self._pool_of[space].add(migrant, is_migrant=True)
        parents = {space: self._pool_of[space].parents() for space in done}
        return [
            Arrivals(arriving.guide._replace(plan=b""), parents=parents.get(at)) for at, arriving in enumerate(arrivals)
        ]


def _heard_spaces(space: int, spaces: int, parameters: ExchangeParameters) -> frozenset[int]:
    if parameters.exchange == "migration":
        return frozenset([space])
    pairs = space // 2, *heard_by(space // 2, spaces // 2, parameters.topology)
    return frozenset(2 * pair + side for pair in pairs for side in (0, 1))
