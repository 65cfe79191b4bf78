"""Choosing nodes for a crew's processes, by free CPUs and memory."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

# What a process reserves for its batch when the node can spare it. It also bounds checkpoint traffic.
BATCH_BYTES = 200_000_000
MOST_RUNS_A_BATCH = 64
# In a smaller batch the spaces wait for each other, and fewer runs share the cost of a message. So large runs get more
# room, on a node with plenty.
_ENOUGH_RUNS = 20
_MOST_BATCH_BYTES = 650_000_000


class Room(NamedTuple):
    """CPUs and memory on a node: what is free there, or what one process reserves."""

    node: str
    cpus: float
    memory: float


def place(free: Sequence[Room], processes: int, needed_bytes: int) -> list[Room] | None:
    """A reservation for each process, or None if there is no room now.

    Neighbouring processes are a pair and share a node unless memory forbids it. Where CPUs are short they
    share them in fractions, because an actor that does not fit would wait for ever.
    """
    rooms = [room for room in free if room.cpus >= 0.99]
    placed: list[Room] = []
    counts: Counter[Room] = Counter()
    while len(placed) < processes:
        for group in (min(2, processes - len(placed)), 1):
            if fitting := [room for room in rooms if (counts[room] + group) * needed_bytes <= room.memory]:
                break
        else:
            return None
        best = max(fitting, key=lambda room: (min(1, room.cpus / (counts[room] + group)), counts[room], room.cpus))
        counts[best] += group
        placed += [best] * group
    return [_share(room, counts[room], needed_bytes) for room in placed]


def _share(room: Room, processes: int, needed_bytes: int) -> Room:
    cpus = min(1.0, math.floor(1000 * room.cpus / processes) / 1000)
    fair_bytes = room.memory * cpus / room.cpus
    roomier = min(_ENOUGH_RUNS * needed_bytes, _MOST_BATCH_BYTES, fair_bytes / 3)
    return Room(room.node, cpus, int(max(needed_bytes, min(BATCH_BYTES, fair_bytes), roomier)))


def places(free: Sequence[Room], most_cpus: float, processes: int, needed_bytes: int) -> Iterator[list[Room]]:
    """Reservations for one crew after another, for as long as there is room, and up to `most_cpus` in all.

    A crew looks only at the roomiest nodes, so its cost does not grow with the cluster.
    """

    def ranked(room: Room) -> tuple[bool, float, float, Room]:
        return room.memory < min(2, processes) * needed_bytes, -room.cpus, -room.memory, room

    def is_usable(room: Room) -> bool:
        return room.cpus >= 0.99 and room.memory >= needed_bytes

    heap = sorted(map(ranked, filter(is_usable, free)))
    while True:
        roomiest = [heapq.heappop(heap)[-1] for _ in range(min(processes, len(heap)))]
        if not (rooms := place(_capped(roomiest, most_cpus), processes, needed_bytes)):
            return
        yield rooms
        most_cpus -= sum(room.cpus for room in rooms)
        for room in filter(is_usable, without(roomiest, rooms)):
            heapq.heappush(heap, ranked(room))


def without(rooms: Iterable[Room], taken: Iterable[Room]) -> list[Room]:
    cpus: dict[str, float] = defaultdict(float)
    memory: dict[str, float] = defaultdict(float)
    for room in taken:
        cpus[room.node] += room.cpus
        memory[room.node] += room.memory
    return [Room(room.node, room.cpus - cpus[room.node], room.memory - memory[room.node]) for room in rooms]


def _capped(rooms: list[Room], most_cpus: float) -> list[Room]:
    """The first ones, cut down to so many CPUs in all."""
    capped = []
    for room in rooms:
        capped.append(room._replace(cpus=min(room.cpus, most_cpus)))
        most_cpus -= capped[-1].cpus
    return capped
