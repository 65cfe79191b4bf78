"""The package's shape: who imports whom, who spells flags, and who uses a library's private names."""

import ast
import graphlib
import importlib
import re
from collections import defaultdict

import numba
import typer.main

import cqga_dist
from cqga_dist.algorithms.kernels import cache
from cqga_dist.cli.app import app
from cqga_dist.options import Option
from tests.helpers import ROOT

PACKAGE = ROOT / "cqga_dist"
LAYERS = re.findall(
    r"^\| `(\w+)` \|", (ROOT / "docs" / "architecture.md").read_text().partition("## ")[0], re.MULTILINE
)
# The package's own __init__ only hands out the public names.
TREES = {path: ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py"}


def imports(path):
    """Also those within a function, or for type checking alone. Each is a list of names."""
    for node in ast.walk(TREES[path]):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            yield from (f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".") for alias in node.names)


def folder_of(names):
    """The deepest folder on the way to what is imported."""
    folders = (ROOT.joinpath(*names[:depth]) for depth in range(len(names), 0, -1))
    return next(folder for folder in folders if (folder / "__init__.py").exists())


def layer_of(path):
    return path.relative_to(PACKAGE).parts[0]


def test_no_folders_import_each_other_in_a_circle():
    """Guards the layout. Each folder counts alone, so one may not import a subfolder that imports it."""
    needs = defaultdict(set)
    for path in TREES:
        needs[path.parent] |= {folder_of(names) for names in imports(path) if names[0] == "cqga_dist"} - {path.parent}
    order = list(graphlib.TopologicalSorter(needs).static_order())
    assert order.index(PACKAGE / "readers" / "cells") < order.index(PACKAGE / "readers" / "joining")


def test_imports_never_point_down_and_only_engines_know_ray():
    """Guards the table of layers in docs/architecture.md."""
    assert {path.name for path in PACKAGE.iterdir() if (path / "__init__.py").exists()} == set(LAYERS)
    for path in TREES:
        layer = layer_of(path)
        below = LAYERS[LAYERS.index(layer) + 1 :] if layer in LAYERS else LAYERS
        for names in imports(path):
            assert names[0] != "cqga_dist" or set(names[1:2]).isdisjoint(below), (path, names)
            assert names[0] != "ray" or layer == "engines"


def test_only_the_command_line_types_a_flag_out():
    """Guards against a remedy that exists only as text. Docstrings may name flags."""
    for path in (path for path in TREES if layer_of(path) != "cli" and path.name != "options.py"):
        docstrings = {node.value for node in ast.walk(TREES[path]) if isinstance(node, ast.Expr)}
        for node in ast.walk(TREES[path]):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                assert not re.search(r"(?<![-\w])--[a-z]", node.value), (path, node.lineno)


def test_every_option_that_a_message_can_name_is_a_flag():
    """Guards against advice that the command line would refuse."""
    commands = typer.main.get_command(app).commands.values()
    flags = {flag for command in commands for parameter in command.params for flag in parameter.opts}
    assert set(map(str, Option)) <= flags


def test_each_library_s_private_names_are_in_one_module():
    """Guards what must be looked at when an upper version bound is raised."""
    unstable = {"numba": {"core"}, "ray": {"core", "experimental", "v2", "scripts"}, "openpyxl": set()}
    users = defaultdict(set)
    for path in TREES:
        for library, *names in (names for names in imports(path) if names[0] in unstable):
            if any(name.startswith("_") or name in unstable[library] for name in names):
                users[library].add(path.name)
    assert users == {library: {f"{library}_internals.py"} for library in unstable}
    project = (ROOT / "pyproject.toml").read_text()
    assert all(re.search(rf'"{library}>=[\d.]+,<[\d.]+"', project) for library in unstable)


def test_the_cache_s_key_covers_all_that_kernels_compile_in():
    """Guards against a stale kernel: every name that one uses must come from a folder that the key hashes."""
    sources = set()
    for path in (path for path in TREES if layer_of(path) == "algorithms" and "cp_model" not in path.read_text()):
        module = importlib.import_module(
            ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        )
        kernels = [value.py_func for value in vars(module).values() if hasattr(value, "py_func")]
        used = {
            name
            for function in kernels
            if function.__module__ == module.__name__
            for name in function.__code__.co_names
        }
        sources |= {names[1] for names in imports(path) if names[0] == "cqga_dist" and names[-1] in used}
    assert sources == set(cache.COMPILED_IN)
    outside = (path for path in TREES if layer_of(path) != "algorithms")
    assert not [path for path in outside if any(names[0] == "numba" or "jit" in names for names in imports(path))]


def test_kernels_that_check_their_indices_have_a_cache_of_their_own(monkeypatch):
    """Guards the run with NUMBA_BOUNDSCHECK, which would otherwise load kernels that check nothing."""
    before = cache.cache_key()
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", not numba.config.BOUNDSCHECK)
    assert cache.cache_key() != before


def test_the_board_uses_only_public_names():
    """Guards the promise that a user's program can do whatever the board does."""
    for path in (path for path in TREES if layer_of(path) == "board"):
        assert all(names[1:2] in ([], ["board"]) for names in imports(path) if names[0] == "cqga_dist"), path
        used = {
            node.attr
            for node in ast.walk(TREES[path])
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "cqga_dist"
        }
        assert used <= set(cqga_dist.__all__), path
