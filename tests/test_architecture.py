"""What import-linter cannot see: no package reaches into the private members of another."""

import ast
from collections import defaultdict

from tests.paths import ROOT

SOURCE = ROOT / "resuconv"


def package_of(path):
    parts = path.relative_to(SOURCE).parts
    return parts[:2] if parts[0] in ("formats", "operations") else parts[:1]


def is_private(name):
    return name.startswith("_") and not name.startswith("__")


def is_on_self(node):
    return isinstance(node.value, ast.Name) and node.value.id in ("self", "cls")


def members_of(declaration):
    for node in declaration.body:
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.AnnAssign):
            yield node.target.id
    for node in ast.walk(declaration):
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and is_on_self(node):
            yield node.attr


def test_private_members_stay_in_their_package():
    owners, uses = defaultdict(set), []
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ClassDef):
                for name in members_of(node):
                    owners[name].add(package_of(path))
            elif isinstance(node, ast.Attribute) and is_private(node.attr) and not is_on_self(node):
                uses.append((path, node))
    assert uses
    # A member that no class of ours defines belongs to a library, as `_replace` does.
    uses = [(path, node) for path, node in uses if ast.unparse(node.value) != "meshio"]
    trespasses = [
        f"{path.relative_to(ROOT)}:{node.lineno} {node.attr}"
        for path, node in uses
        if node.attr in owners and package_of(path) not in owners[node.attr]
    ]
    assert trespasses == []
