import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

import scigof

ROOT = Path(scigof.__file__).parent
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


def test_no_import_cycles_even_inside_functions():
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
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(paths)


@pytest.mark.parametrize("member", PUBLIC, ids=lambda member: member.__name__)
def test_public_names_have_an_example(member):
    assert ">>>" in member.__doc__
