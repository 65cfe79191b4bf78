"""What a sweep says that it will cost, and what it leaves behind."""

import socket

import pytest

from cqga_dist import InputError, load_results, read_instance, report, sweep, verify
from cqga_dist.analysis.summary import summaries
from tests.helpers import ROOT, SMALL

BAKERY = ROOT / "instances" / "bakery.csv"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def closed_address():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{unheard.getsockname()[1]}"


def test_the_estimate_counts_the_reference_solves_that_are_still_to_do(tmp_path):
    """Guards against promising seconds for a sweep that first solves each instance."""
    arguments = SMALL | {"instances": [BAKERY, "ta001"], "output": tmp_path, "reference_time_limit": 70}
    plan = sweep(**arguments, dry_run=True).plan
    assert "up to 70 s first" in plan and "each of 1 instance " in plan and "up to 70 s on 1 core" in plan
    assert " 0 MB" not in plan
    sweep(**arguments)
    assert "references" not in sweep(**arguments | {"replications": 3}, dry_run=True).plan


def test_a_sweep_that_a_cluster_refuses_leaves_no_folder(tmp_path, closed_address):
    """Guards the one refusal that comes after the folder is made."""
    with pytest.raises(InputError, match="no Ray cluster answers"):
        sweep([BAKERY], generations=1, address=closed_address, output=tmp_path / "new" / "out")
    assert not list(tmp_path.iterdir())


def test_it_leaves_earlier_results_as_they_were(swept, closed_address):
    """Guards against its runs being listed as missing ever after."""
    before = contents(swept)
    with pytest.raises(InputError, match="no Ray cluster answers"):
        sweep(**SMALL | {"engine": "actors", "replications": 5}, address=closed_address, output=swept)
    assert contents(swept) == before and verify(swept).ok


def test_a_user_s_subfolder_stays_where_it_is(swept, caplog):
    """Guards against setting it aside as a damaged file."""
    (swept / "plots").mkdir()
    (swept / "plots" / "mine.txt").write_text("mine")
    sweep(**SMALL | {"replications": 3}, output=swept)
    assert (swept / "plots" / "mine.txt").read_text() == "mine" and "plots" in caplog.text
    assert len(load_results(swept)) == 6 and verify(swept).ok


@pytest.mark.slow
def test_runs_without_a_reference_are_not_called_prd(tmp_path):
    """Guards the report's headings, and the closing table against being all dashes."""
    shop = read_instance([[job * 7 % 11 + 1, job * 5 % 13 + 1, job % 4 + 1] for job in range(30)])
    arguments = SMALL | {"instances": [shop], "objective": "flow-time", "generations": 1, "reference_time_limit": 0}
    folder = sweep(**arguments, algorithm="cqga,neh", output=tmp_path).folder
    page = report(folder).read_text()
    assert "Mean score by size" in page and "mean prd" not in page.lower()
    ((title, header, (row,)),) = summaries(folder)
    means = load_results(folder).groupby("config").value.mean()
    assert title.startswith("Mean flow time") and row[1:] == [f"{means[config]:.2f}" for config in header[1:]]
