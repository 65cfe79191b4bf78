import pytest

from cqga_dist import sweep
from tests.helpers import SMALL


@pytest.fixture
def swept(tmp_path):
    return sweep(**SMALL, output=tmp_path / "out").folder
