"""The disk cache, seen from fresh processes that compile one small kernel."""

import os
import subprocess
import sys
from unittest import mock

import pytest
from filelock import Timeout

from cqga_dist.algorithms.kernels import cache

pytestmark = pytest.mark.slow
PROGRAM = """
import numpy
from cqga_dist.algorithms.kernels.cache import compiling
from cqga_dist.algorithms.kernels.rng import mix
with compiling("rehearsal"):
    print(mix(numpy.uint64(1)), "loaded" if mix.stats.cache_hits else "compiled")
"""
WITHOUT_FLOCK = """
import errno, fcntl
def flock(*_):
    raise OSError(errno.ENOLCK, "No locks available")
fcntl.flock = flock
"""
MIX_OF_ONE = "6238072747940578789"


def how(folder, before="", **environment):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)} | environment
    result = subprocess.run([sys.executable, "-c", before + PROGRAM], env=environment, capture_output=True, text=True)
    assert result.stdout.startswith(MIX_OF_ONE), result.stderr
    return result.stdout.split()[1]


def test_an_emptied_file_is_compiled_again_and_mended(tmp_path):
    assert how(tmp_path) == "compiled"
    for pattern in "*.nbi", "*.nbc":
        for path in tmp_path.rglob(pattern):
            path.write_bytes(b"")
        assert how(tmp_path) == "compiled"
    assert how(tmp_path) == "loaded"


def test_two_kinds_of_cpu_share_a_cache_without_locks(tmp_path):
    assert how(tmp_path, WITHOUT_FLOCK) == "compiled"
    assert how(tmp_path, WITHOUT_FLOCK, NUMBA_CPU_NAME="generic") == "compiled"
    assert len(list(tmp_path.rglob("rehearsal-*.done"))) == 2
    assert how(tmp_path, WITHOUT_FLOCK) == "loaded"


def test_another_install_has_its_own_marker(monkeypatch):
    here = cache._build()
    monkeypatch.setattr(cache, "__file__", "/elsewhere/cache.py")
    assert cache._build.__wrapped__() != here


def test_a_lock_that_a_frozen_process_holds_stops_nobody(monkeypatch):
    """Guards nodes that share a cache with one that was cut off: loading takes no lock, and compiling stops waiting."""
    lock = mock.MagicMock(**{"return_value.__enter__.side_effect": Timeout("held")})
    monkeypatch.setattr(cache, "FileLock", lock)
    with cache.one_at_a_time(print):
        assert lock.call_args.kwargs["timeout"] > 0
    monkeypatch.setattr(cache, "is_compiled", lambda _: True)
    with cache.compiling("loaded"), cache.one_at_a_time(print):
        assert lock.call_count == 1
