"""The source keeps its shape."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "sailctl").rglob("*.py")
}


def imported_by(path):
    """Imports inside functions, and those only for types, count too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


def test_the_imports_make_no_circle():
    graph = {name: set(imported_by(path)) & set(MODULES) for name, path in MODULES.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def top_level_of(path):
    return ast.parse(path.read_text(encoding="utf-8")).body


def repeated(items):
    return sorted(item for item, count in Counter(items).items() if count > 1)


def test_no_two_classes_share_a_name():
    nodes = [node for path in MODULES.values() for node in top_level_of(path)]
    assert repeated(node.name for node in nodes if isinstance(node, ast.ClassDef)) == []
