"""`Cell`: the replications of one configuration on one instance, and the ids of its runs."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from cqga_dist.algorithms.shared.parameters import Value
from cqga_dist.engines.setups import Setup
from cqga_dist.experiment.stamp import Stamp
from cqga_dist.problems.users_case import problem_label


@dataclass(frozen=True)
class Cell:
    """Folders store these, so the fields are fixed. `params` are those that the run ids hold.

    Only a user's problem has `problem_params`, and only then are they stored.
    """

    instance: str
    digest: str
    algorithm: str
    config: str
    params: dict[str, Value]
    pairs: int
    seed: int
    replications: int
    problem_params: dict[str, Value] | None = None

    @classmethod
    def of(cls, setup: Setup, seed: int, replications: int) -> "Cell":
        case = setup.case
        params = setup.params_in_ids
        return cls(
            case.name, case.digest, setup.name, setup.label, params, setup.pairs, seed, replications, case.params
        )

    @property
    def instance_label(self) -> str:
        return problem_label(self.instance, self.problem_params or {})

    def as_json(self) -> str:
        return json.dumps({name: value for name, value in asdict(self).items() if value is not None})

    def key(self) -> str:
        of_the_problem = [] if self.problem_params is None else [self.problem_params]
        fields = [self.instance, self.digest, self.algorithm, self.params, self.pairs, self.seed, *of_the_problem]
        return json.dumps(fields, sort_keys=True)

    def run_ids(self, stamp: Stamp) -> Iterator[str]:
        prefix = f"{self.key()} {stamp.name} "
        for replication in range(self.replications):
            yield hashlib.sha256(f"{prefix}{replication}".encode()).hexdigest()[:20]


def agree(first: Mapping[str, Value], second: Mapping[str, Value]) -> bool:
    """Whether two runs of one `config` are alike, as they are if the algorithm has only gained a parameter.

    The config names whatever is not at its default, so a parameter that only one of them has is at its default.
    """
    return all(first[name] == second[name] for name in first.keys() & second.keys())


def instance_label_of(row: Mapping[str, Any]) -> str:
    """With the parameters of a user's problem, which make another instance of it."""
    return " ".join([row["instance"], *(row.get("problem") or "").split(" ", 1)[1:]])
