"""A user edits a class, and sweeps into the same folder."""

import importlib
import json
import sys

import pytest

from cqga_dist import InputError, load_islands, load_results, sweep, verify
from cqga_dist.problems.fingerprints import fingerprint

HELPER = "def stride():\n    return 3\n\n\ndef unused():\n    return 0\n"
SOURCE = '''
from dataclasses import dataclass

import edited_helper

WEIGHTS = [1, 2, 3]


class Mine:
    """A search."""

    @dataclass(frozen=True)
    class Parameters:
        shift: int = 1

    def __init__(self, problem, parameters, seed):
        self.best, self.evaluations = [(job + parameters.shift) % problem.jobs for job in range(problem.jobs)], 0

    def step(self):
        self.evaluations += edited_helper.stride()


class Weighted:
    @dataclass(frozen=True)
    class Parameters:
        offset: int = 0

    jobs = 3

    def __init__(self, instance, parameters):
        self.offset = parameters.offset

    def cost(self, order):
        return self.offset + order @ WEIGHTS


problem = "what a script does below its classes"
'''


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Replaces a text in both modules, and has them imported anew."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def edit(old="", new=""):
        assert old in SOURCE + HELPER
        for name, text in ("edited", SOURCE), ("edited_helper", HELPER):
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        importlib.invalidate_caches()

    edit()
    yield edit
    edit()


@pytest.fixture
def again(tmp_path):
    arguments = {"algorithm": "edited:Mine,neh", "generations": 2, "replications": 2, "engine": "local"}
    return lambda **more: sweep("ta001", output=tmp_path / "out", **arguments | more)


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ("A search.", "Mine, all mine.", []),
        ("    def step", "    # A comment.\n\n    def step", []),
        ("shift: int = 1", "shift: int = 2", []),
        ("return 0", "return 1", []),
        ("below its", "under its", []),
        ("job + parameters", "job - parameters", ["Mine"]),
        ("return 3", "return 4", ["Mine"]),
        ("[1, 2, 3]", "[1, 2, 4]", ["Weighted"]),
    ],
)
def test_a_fingerprint_changes_with_what_the_class_uses_and_nothing_else(edit, old, new, changed):
    """Guards against both a missed edit and a false alarm."""

    def fingerprints():
        return {name: fingerprint(getattr(importlib.import_module("edited"), name)) for name in ("Mine", "Weighted")}

    before = fingerprints()
    edit(old, new)
    assert [name for name, found in fingerprints().items() if found != before[name]] == changed


def test_edited_code_is_named_and_each_remedy_works(edit, again, tmp_path):
    """Guards against "nothing is left to run", and against losing the other algorithm's rows."""
    folder = again().folder
    edit("return 3", "return 4")
    for dry_run in True, False:
        with pytest.raises(InputError, match=r"(?s)edited:Mine has changed.*2 rows.*--changed-code redo.*keep"):
            again(dry_run=dry_run)
    assert "code of edited:Mine has changed" in verify(folder, replay=True).problems[0]
    assert again(changed_code="redo").new_runs == 2 and again().new_runs == 0
    runs = load_results(folder)
    assert runs.evaluations[runs.algorithm != "neh"].tolist() == [8, 8] and verify(folder, replay=True).ok
    assert set(load_islands(folder).run_id) == set(runs.run_id) and list((folder / "_set_aside").iterdir())
    edit("return 3", "return 2 + 2")
    assert again(changed_code="keep").new_runs == 0 and again().new_runs == 0


def test_a_version_stands_for_the_code(edit, again):
    """Guards the way out for code that changes without changing a result."""
    edit('"""A search."""', 'version = "1"')
    again()
    edit('"""A search."""', 'version = "1"; other = 2')
    assert again().new_runs == 0
    edit('"""A search."""', 'version = "2"')
    with pytest.raises(InputError, match="version 1, now version 2"):
        again()


@pytest.mark.parametrize("is_released", [False, True])
def test_an_edited_default_gets_a_label_of_its_own(edit, again, caplog, is_released):
    """Guards against old and new runs under one label. A released folder has no list of defaults."""
    folder = again().folder
    if is_released:
        manifest = json.loads((folder / "_manifest.json").read_text())
        del manifest["code"], manifest["defaults"]
        (folder / "_manifest.json").write_text(json.dumps(manifest))
    edit("shift: int = 1", "shift: int = 2")
    assert again().new_runs == 2 and "from shift=1 to shift=2" in caplog.text
    assert again(params={"shift": 1}, replications=3).new_runs == 2
    runs = load_results(folder).query("algorithm != 'neh'")
    labels = {(config, json.loads(params)["shift"]) for config, params in zip(runs.config, runs.params, strict=True)}
    assert labels == {("edited:Mine", 1), ("edited:Mine shift=2", 2)} and verify(folder, replay=True).ok


def test_an_edited_problem_is_noticed_too(edit, again, caplog):
    """Guards its defaults, which make another instance, and its code."""
    again(problem="edited:Weighted")
    edit("offset: int = 0", "offset: int = 5")
    assert again(problem="edited:Weighted").new_runs == 4 and "--problem-set offset=0" in caplog.text
    edit("[1, 2, 3]", "[1, 2, 4]")
    with pytest.raises(InputError, match=r"edited:Weighted has changed.*8 rows"):
        again(problem="edited:Weighted")
