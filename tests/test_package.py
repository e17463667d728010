import ast
import doctest
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

import scigof

ROOT = Path(scigof.__file__).parent
LAYERS = [
    "_checks",
    "_lazy",
    "_pickling",
    "_data",
    "_families",
    "_models",
    "_statistics",
    "theory",
    "_nulls",
    "_diagnosis",
    "_intervals",
    "_results",
    "_api",
]
PUBLIC = [
    getattr(m, name) for m in (scigof, scigof.theory) for name in m.__all__ if name != "theory"
]


def test_importing_leaves_the_heavy_packages_alone():
    heavy = {"pandas", "statsmodels", "matplotlib", "tqdm"}
    code = f"import sys, scigof; print(*{heavy} & set(sys.modules))"
    assert (
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout
        == "\n"
    )


def _imports():
    """Map each module to those of the package that it imports, inside functions too."""
    paths = {
        ".".join(("scigof", *p.relative_to(ROOT).with_suffix("").parts)).removesuffix(
            ".__init__"
        ): p
        for p in ROOT.rglob("*.py")
    }
    graph = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("scigof"):
                members = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[name] |= {member if member in paths else node.module for member in members}
                assert not any(alias.name.startswith("_") for alias in node.names), name
    return graph


def test_no_import_cycles():
    graph = _imports()
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(graph)


def test_imports_point_down_the_layers():
    def layer(module):
        return LAYERS.index(module.split(".")[1]) if "." in module else len(LAYERS)

    for module, imported in _imports().items():
        assert all(layer(each) <= layer(module) for each in imported), module


def test_the_examples_of_methods_are_found():
    found = {each.name for each in doctest.DocTestFinder().find(scigof) if each.examples}
    assert {"scigof.GofResult", "scigof.GofResult.plot", "scigof.compare"} <= found


@pytest.mark.parametrize("member", PUBLIC, ids=lambda member: member.__name__)
def test_public_names_have_an_example(member):
    assert ">>>" in member.__doc__
