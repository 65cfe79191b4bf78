"""`solve` with `cpus`, as far as it needs no Ray."""

import pytest

from cqga_dist import InputError, solve


@pytest.fixture(autouse=True)
def no_ray(monkeypatch):
    monkeypatch.setattr("cqga_dist.engines.session.ray_session", None)


def test_a_quick_proof_starts_no_ray():
    found, alone = solve("ta001", cpus=2), solve("ta001")
    assert found.optimal and found.status == "proven" and found.sequence == alone.sequence


def test_one_cpu_is_the_plain_search():
    arguments = {"algorithm": "vns", "generations": 5}
    assert solve("ta051", cpus=1, **arguments).sequence == solve("ta051", **arguments).sequence


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"cpus": 0}, "cpus must be a whole number"),
        ({"cpus": 2, "algorithm": "ga"}, "ga cannot use more than one core"),
        ({"cpus": 2, "engine": "tasks"}, "keeps a run on one core"),
        ({"cpus": 2, "objective": "makespan,flow-time"}, "--cpus"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve("ta001", **arguments)
