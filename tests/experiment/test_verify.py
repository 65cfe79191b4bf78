import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cqga_dist import CqgaError, load_results, sweep, verify
from cqga_dist.algorithms.registry import BUILT_IN
from tests.helpers import parts, run


def test_timed_runs_of_every_algorithm_replay_exactly(tmp_path):
    sweep("ta051", algorithm=list(BUILT_IN), replications=1, budget_scale=3e-4, engine="local", output=tmp_path)
    frame = load_results(tmp_path)
    assert (frame.cpu_seconds[frame.stop_reason == "budget"] >= 0.045).all()
    assert verify(tmp_path, replay=True).ok and len(frame) == len(BUILT_IN)


@pytest.mark.parametrize(
    ("column", "message"), [("makespan", "machines give"), ("prd", "PRD"), ("generations", "replay")]
)
def test_verify_finds_a_changed_row(swept, column, message):
    table = pq.read_table(parts(swept)[0])
    changed = pa.array([value + 1 for value in table[column].to_pylist()])
    pq.write_table(table.set_column(table.schema.get_field_index(column), column, changed), parts(swept)[0])
    assert message in verify(swept, replay=True).problems[0]
    assert run("verify", swept, "--replay").returncode == 1


def test_users_algorithms_are_checked_not_trusted(tmp_path):
    def attempt(name, instances="ta001"):
        algorithm = f"tests.user_algorithms:{name}"
        return sweep(
            instances, algorithm=algorithm, replications=1, generations=2, engine="local", output=tmp_path / name
        )

    with pytest.raises(CqgaError, match="not a permutation"):
        attempt("RepeatsAJob")
    assert verify(attempt("Cheats")).ok and load_results(tmp_path / "Cheats").makespan[0] == 2101
    assert "replay differs" in verify(attempt("Unseeded"), replay=True).problems[0]
