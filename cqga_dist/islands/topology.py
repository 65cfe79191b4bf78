"""Who hears from whom: pairs from pairs, or in an archipelago islands from islands."""

import re
from collections.abc import Iterable, Mapping, Sequence

from cqga_dist.errors import InputError

NAMES = ("ring", "cube", "star", "all", "none")
_EDGE = re.compile(r"(\d{1,9})(>|-)(\d{1,9})")


def heard_by(node: int, nodes: int, topology: str) -> Sequence[int]:
    """The others, by number. In the cube they are those whose number differs in one bit."""
    if nodes == 1 or topology == "none":
        return []
    if topology == "ring":
        return [(node - 1) % nodes]
    if topology == "cube":
        return [other for bit in range(nodes.bit_length()) if (other := node ^ (1 << bit)) < nodes]
    if topology == "star" and node:
        return [0]
    return [*range(node), *range(node + 1, nodes)]


def senders_of(topology: str, islands: int) -> list[Sequence[int]]:
    """For each island. The topology is a name, or edges."""
    if topology in NAMES:
        return [heard_by(island, islands, topology) for island in range(islands)]
    senders: list[list[int]] = [[] for _ in range(islands)]
    for sender, receiver in edges_of(topology):
        if max(sender, receiver) >= islands:
            raise InputError(f"the topology names island {max(sender, receiver)}, but {islands} islands count from 0")
        senders[receiver].append(sender)
    return list(senders)


def edges_of(graph: str) -> list[tuple[int, int]]:
    """In "0>1 1-2", island 0 sends to 1, and 1 and 2 send to each other."""
    edges = set()
    for word in re.sub(r"\s*([>-])\s*", r"\1", graph).replace(";", " ").split() or [graph]:
        if not (edge := _EDGE.fullmatch(word)):
            raise InputError(f"a topology is {', '.join(NAMES)}, or edges such as '0>1 1>2 2-3', not {word!r}")
        sender = int(edge[1])
        receiver = int(edge[3])
        if sender == receiver:
            raise InputError(f"in the topology, island {sender} sends to itself")
        edges |= {(sender, receiver), (receiver, sender)} if edge[2] == "-" else {(sender, receiver)}
    return sorted(edges)


def as_topology(given: object) -> str:
    """One spelling for each graph. A mapping leads from each island to those that it sends to."""
    if isinstance(given, Mapping):
        listed = ((sender, to if isinstance(to, Iterable) else [to]) for sender, to in given.items())
        given = " ".join(f"{sender}>{receiver}" for sender, receivers in listed for receiver in receivers) or "none"
    if (name := str(given).strip().lower()) in NAMES:
        return name
    return " ".join(f"{sender}>{receiver}" for sender, receiver in edges_of(str(given)))
