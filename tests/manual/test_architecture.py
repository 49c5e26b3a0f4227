"""Imports run one way, as docs/architecture.md shows."""

import ast
from collections import Counter
from functools import cache
from pathlib import Path

import networkx as nx
import pytest

import annotated

ROOT = Path(annotated.__file__).parent
# A package may import those of earlier lines, and none of its own line.
LAYERS = [
    "compiling docstrings errors progress",
    "plain",
    "jit units",
    "arrays display shares wide",
    "fields solvers cluster values",
    "streams",
    "transcripts summaries",
    "problems",
    "protocols.core",
    "protocols.parts",
    "protocols.proving",
    "protocols.algebraic protocols.replay protocols.interactive",
    "protocols.general",
    "protocols.planning",
    "api.options api.keywords api.verbs",
    "api.option_groups",
    "api.steps",
    "api.sketching",
    "api.tables",
    "api.lasting",
    "api.distributed",
    "api",
    "adversaries estimators",
    "experiments",
    "cli",
    "__main__",
]
LEVELS = {f"annotated.{name}": level for level, names in enumerate(LAYERS) for name in names.split()}
FACADES = {"annotated", "annotated.protocols"}


def imported(node, for_types):
    """The modules that are imported when this code runs, inside functions too, and if asked `for_types` alone."""
    if not for_types and isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import):
        yield from ((alias.name, "") for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from ((node.module, alias.name) for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imported(child, for_types)


@cache
def imports(for_types=False):
    paths = {".".join(p.relative_to(ROOT.parent).with_suffix("").parts): p for p in ROOT.rglob("*.py")}
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    graph = nx.DiGraph()
    graph.add_nodes_from(paths)
    for name, path in paths.items():
        for module, member in imported(ast.parse(path.read_text()), for_types):
            if module in paths:
                graph.add_edge(name, f"{module}.{member}" if f"{module}.{member}" in paths else module)
    return graph


def room(module):
    return max((name for name in LEVELS if f"{module}.".startswith(f"{name}.")), key=len)


def test_there_is_no_cycle_even_among_annotations():
    parts = nx.strongly_connected_components(imports(for_types=True))
    assert [sorted(part) for part in parts if len(part) > 1] == []


def test_no_folder_is_crowded():
    modules = Counter(path.parent for path in ROOT.rglob("*.py") if path.name != "__init__.py")
    assert {str(folder.relative_to(ROOT)): count for folder, count in modules.items() if count > 16} == {}


def test_imports_go_downwards():
    upwards = [
        (source, target)
        for source, target in imports().edges
        if not {source, target} & FACADES
        and room(source) != room(target)
        and LEVELS[room(source)] <= LEVELS[room(target)]
    ]
    assert upwards == []


def is_proving(module):
    last = module.rpartition(".")[2]
    return ".solvers" in module or ".proving" in module or ("prover" in last and ".core." not in module)


@pytest.mark.parametrize("start", ["annotated.api.verify", "annotated.api.sketch", ".schemes"])
def test_a_verifier_imports_no_prover_and_no_solver(start):
    starts = [module for module in imports() if module.endswith(start)]
    assert starts
    assert [m for module in starts for m in nx.descendants(imports(), module) if is_proving(m)] == []
