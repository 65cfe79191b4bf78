"""`Cell`: the replications of one configuration on one instance, and the ids of its runs."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass

from cqga_dist.algorithms.shared.parameters import Value
from cqga_dist.engines.setups import Setup
from cqga_dist.experiment.stamp import Stamp


@dataclass(frozen=True)
class Cell:
    """Folders store these, so the fields are fixed. `params` are those that the run ids hold."""

    instance: str
    digest: str
    algorithm: str
    config: str
    params: dict[str, Value]
    pairs: int
    seed: int
    replications: int

    @classmethod
    def of(cls, setup: Setup, seed: int, replications: int) -> "Cell":
        algorithm = setup.algorithm
        shop = setup.instance
        changed = setup.changed
        # Islands of a search differ from the search alone by having these parameters at all.
        always = {*changed, *(asdict(setup.islands) if setup.islands else ())}
        params = {
            name: value for name, value in setup.params.items() if name in always or algorithm.always_in_run_id(name)
        }
        return cls(shop.name, shop.digest, algorithm.name, setup.label, params, setup.pairs, seed, replications)

    def key(self) -> str:
        return json.dumps(
            [self.instance, self.digest, self.algorithm, self.params, self.pairs, self.seed], sort_keys=True
        )

    def run_ids(self, stamp: Stamp) -> Iterator[str]:
        prefix = f"{self.key()} {stamp.name} "
        for replication in range(self.replications):
            yield hashlib.sha256(f"{prefix}{replication}".encode()).hexdigest()[:20]


def agree(first: Mapping[str, Value], second: Mapping[str, Value]) -> bool:
    """Whether two runs of one `config` are alike, as they are if the algorithm has only gained a parameter.

    The config names whatever is not at its default, so a parameter that only one of them has is at its default.
    """
    return all(first[name] == second[name] for name in first.keys() & second.keys())
