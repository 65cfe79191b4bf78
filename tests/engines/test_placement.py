from hypothesis import given
from hypothesis import strategies as st

from cqga_dist.engines.placement import Room, place

GB = 10**9


def nodes(placed):
    return "".join(room.node for room in placed)


def test_pairs_stay_together_and_runs_span_nodes():
    assert nodes(place([Room("a", 3, GB), Room("b", 2, GB)], 4, 1)) == "aabb"
    assert nodes(place([Room("a", 2, GB), Room("b", 8, GB)], 6, 1)) == "bbbbbb"


def test_spaces_share_cpus_that_are_too_few():
    assert [room.cpus for room in place([Room("a", 1, GB)], 6, 1)] == [0.166] * 6


def test_memory_chooses_the_node_and_may_split_a_pair():
    assert nodes(place([Room("a", 8, GB), Room("b", 2, 9 * GB)], 2, 2 * GB)) == "bb"
    assert nodes(place([Room("a", 2, 3 * GB), Room("b", 2, 3 * GB)], 2, 2 * GB)) == "ab"
    assert place([Room("a", 8, GB)], 2, GB) is None


def test_large_runs_get_room_for_a_batch_only_where_memory_is_plenty():
    assert [place([Room("a", 2, memory)], 2, GB // 10)[0].memory for memory in (GB, 9 * GB)] == [0.2 * GB, 0.65 * GB]


@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 4 * GB)), max_size=4), st.integers(1, 12), st.integers(1, GB)
)
def test_no_node_is_overbooked(capacities, processes, needed):
    free = [Room(str(index), *capacity) for index, capacity in enumerate(capacities)]
    placed = place(free, processes, needed)
    assert (placed is not None) == (sum(room.memory // needed for room in free if room.cpus) >= processes)
    for room in free:
        here = [own for own in placed or [] if own.node == room.node]
        assert sum(own.cpus for own in here) <= room.cpus + 1e-9
        assert sum(own.memory for own in here) <= room.memory and all(own.memory >= needed for own in here)
