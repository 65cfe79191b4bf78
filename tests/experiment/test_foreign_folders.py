"""A folder that somebody else made runs none of their code."""

import logging
import shutil
import sys

import pytest

from cqga_dist import sweep, verify
from cqga_dist.experiment import checkpoints
from cqga_dist.islands.spec import Snapshot
from tests.helpers import ROOT, run_as_process

ONCE = {"instances": "ta001", "replications": 1, "generations": 2, "engine": "local"}
TELLTALE = "open(__file__ + '.ran', 'w').close()\n" + (ROOT / "examples" / "hill_climber.py").read_text()


@pytest.fixture
def swept_with(tmp_path, monkeypatch):
    """Sweeps into `out` with a module of that name, which is then forgotten."""

    def swept(module):
        path = (tmp_path / "home" / module.replace(".", "/")).with_suffix(".py")
        path.parent.mkdir(parents=True)
        path.write_text(TELLTALE)
        with monkeypatch.context() as patch:
            patch.syspath_prepend(tmp_path / "home")
            sweep(**ONCE, algorithm=f"{module}:HillClimber", output=tmp_path / "out")
        for name in module, module.partition(".")[0]:
            sys.modules.pop(name, None)
        path.with_suffix(".py.ran").unlink()
        return path

    return swept


def test_replay_names_a_module_before_it_is_imported(swept_with, tmp_path, monkeypatch):
    module, seen = swept_with("mine"), []

    class Watcher(logging.Handler):
        def emit(self, record):
            seen.append((record.getMessage(), "mine" in sys.modules))

    monkeypatch.chdir(module.parent)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(logging.getLogger("cqga_dist"), "handlers", [Watcher(logging.WARNING)])
    assert verify(tmp_path / "out").ok and not seen
    assert verify(tmp_path / "out", replay=True).ok
    assert seen == [(f"Importing the module mine ({module}) to replay its rows.", False)]
    del sys.modules["mine"]


@pytest.mark.parametrize(("module", "cwd", "folder"), [("_mine", "out", "."), ("out._mine", ".", "out")])
def test_replay_imports_nothing_from_the_folder(swept_with, tmp_path, module, cwd, folder):
    shutil.move(swept_with(module), tmp_path / "out")
    result = run_as_process("verify", folder, "--replay", cwd=tmp_path / cwd)
    assert result.returncode == 1 and "inside the results folder" in result.stdout
    assert not list(tmp_path.rglob("*.ran"))


def test_the_help_warns_of_the_import():
    assert "imports" in run_as_process("verify", "--help").stdout


def test_only_this_user_s_checkpoint_of_this_run_is_loaded(tmp_path, monkeypatch, caplog):
    snapshot = Snapshot("a", [b"first", b"second"])
    checkpoints.Checkpoints(tmp_path).save(snapshot)
    shutil.copy(tmp_path / "_checkpoints" / "a.ckpt", tmp_path / "_checkpoints" / "b.ckpt")
    assert checkpoints.Checkpoints(tmp_path).load("a") == snapshot
    assert checkpoints.Checkpoints(tmp_path).load("b") is None
    monkeypatch.setattr(checkpoints, "_key", lambda: b"another user's")
    assert checkpoints.Checkpoints(tmp_path).load("a") is None
    assert "starts again from its seed" in caplog.text


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_the_key_is_private_and_lasts(tmp_path, monkeypatch, home_is_writable):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path) if home_is_writable else "/dev/null/state")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert checkpoints._key.__wrapped__() == checkpoints._key.__wrapped__()
    (key,) = tmp_path.rglob("checkpoint-key")
    assert key.stat().st_mode & 0o077 == 0
