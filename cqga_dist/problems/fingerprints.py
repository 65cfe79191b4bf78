"""What a user's class depends on: a hash of its code, and the modules that must travel with it.

The hash covers the class and what it names at the top of its module, or of any other of the user's modules. It leaves
out comments, docstrings, layout and the `Parameters`, whose values each run has in its id.
"""

import ast
import hashlib
import importlib.util
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, ModuleType

from cqga_dist.users_code import is_users_file

_DEFINITIONS = (ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)


def fingerprint(found: type) -> str:
    if isinstance(version := getattr(found, "version", None), str | int | float):
        return f"version {version}"
    walk = _Walk()
    for ancestor in found.__mro__:
        if ancestor is found or is_users_file(getattr(sys.modules.get(ancestor.__module__), "__file__", None)):
            walk.add_class(ancestor)
    return "code " + hashlib.sha256("\n".join(sorted(walk.texts)).encode()).hexdigest()[:12]


def users_modules(found: type) -> list[ModuleType]:
    """Its own module, and those of the user's that this imports, however deeply."""
    modules: dict[str, ModuleType] = {}
    waiting = [ancestor.__module__ for ancestor in found.__mro__]
    while waiting:
        name = waiting.pop()
        if name not in modules and (module := _users_module(name)):
            modules[name] = module
            imports = (node for node in ast.walk(_tree(module) or ast.Pass()) if _is_import(node))
            waiting += [source for node in imports for _, source, _ in _imported(node, module)]
    return list(modules.values())


def _users_module(name: str) -> ModuleType | None:
    module = sys.modules.get(name)
    return module if is_users_file(getattr(module, "__file__", None)) else None


def _is_import(node: ast.AST) -> bool:
    return isinstance(node, ast.Import | ast.ImportFrom)


def _tree(module: ModuleType | None) -> ast.Module | None:
    try:
        tree = ast.parse(Path(getattr(module, "__file__", None) or "").read_bytes())
    except (OSError, SyntaxError, ValueError):
        return None
    for node in ast.walk(tree):
        if isinstance(node, _DEFINITIONS):
            node.body = [statement for statement in node.body if not _is_left_out(statement)]
    return tree


def _is_left_out(statement: ast.stmt) -> bool:
    is_text = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    return is_text or (isinstance(statement, ast.ClassDef) and statement.name == "Parameters")


def _imported(node: ast.AST, module: ModuleType) -> Iterator[tuple[str, str, str | None]]:
    """For each name that it binds: the module that it comes from, and its name there unless it is that module."""
    if isinstance(node, ast.Import):
        yield from ((alias.asname or alias.name.partition(".")[0], alias.name, None) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        source = node.module or ""
        if node.level and module.__package__:
            source = importlib.util.resolve_name("." * node.level + source, module.__package__)
        for alias in node.names:
            if f"{source}.{alias.name}" in sys.modules:
                yield alias.asname or alias.name, f"{source}.{alias.name}", None
            else:
                yield alias.asname or alias.name, source, alias.name


def _bound_by(statement: ast.stmt) -> set[str]:
    if isinstance(statement, _DEFINITIONS):
        return {statement.name}
    if not isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign):
        return set()
    targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
    return {node.id for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)}


def _global_names(statement: ast.stmt) -> set[str]:
    """Those that it takes from its module. A script's `problem = ...` is not what a method's argument means."""
    nodes = list(ast.walk(statement))
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    if not isinstance(statement, _DEFINITIONS):
        return names
    local = {node.arg for node in nodes if isinstance(node, ast.arg)}
    local |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    # Constants are seldom shadowed, but often copied into a class under their own names.
    return {name for name in names if name not in local or name.isupper()}


class _Walk:
    def __init__(self) -> None:
        self.texts: set[str] = set()
        self._trees: dict[str, ast.Module | None] = {}
        self._followed: set[tuple[str, str]] = set()

    def add_class(self, found: type) -> None:
        module = sys.modules.get(found.__module__)
        definitions = [
            node
            for node in ast.walk(self._tree_of(module) or ast.Pass())
            if isinstance(node, ast.ClassDef) and node.name == found.__name__
        ]
        for definition in definitions:
            self._add(definition, module)  # type: ignore[arg-type]
        if not definitions:
            # A notebook's class has no file, so its methods' bytecode stands in.
            codes = (getattr(getattr(member, "__func__", member), "__code__", None) for member in vars(found).values())
            self.texts |= {_as_text(code) for code in codes if code}

    def _tree_of(self, module: ModuleType | None) -> ast.Module | None:
        if module and module.__name__ not in self._trees:
            self._trees[module.__name__] = _tree(module)
        return self._trees[module.__name__] if module else None

    def _add(self, statement: ast.stmt, module: ModuleType) -> None:
        self.texts.add(ast.unparse(statement))
        nodes = list(ast.walk(statement))
        attributes = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        for name in _global_names(statement):
            self._follow(name, module, attributes)

    def _follow(self, name: str, module: ModuleType, attributes: set[str]) -> None:
        """`attributes` are all that the statement uses. Some may belong to a module of this name."""
        if not (tree := self._tree_of(module)):
            return
        is_new = (module.__name__, name) not in self._followed
        self._followed.add((module.__name__, name))
        for statement in tree.body if is_new else ():
            if name in _bound_by(statement):
                self._add(statement, module)
        for node in filter(_is_import, ast.walk(tree)):
            for bound, source, original in _imported(node, module):
                if bound in (name, "*") and (other := _users_module(source)):
                    wanted = attributes if original is None else {name if bound == "*" else original}
                    for its_name in wanted - {known for place, known in self._followed if place == source}:
                        self._follow(its_name, other, attributes)


def _as_text(item: object) -> str:
    if isinstance(item, CodeType):
        return repr((item.co_code, item.co_names, [_as_text(constant) for constant in item.co_consts]))
    # A set's order changes from one process to the next.
    return repr(sorted(map(repr, item)) if isinstance(item, frozenset) else item)
