"""The package's shape, and its data."""

import ast
import graphlib
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import epilib as epi

PACKAGE = Path(epi.__file__).parent


def imports(path):
    """What a module imports as it loads: other packages, and our own modules by their full name."""
    folder, found = path.relative_to(PACKAGE.parent).parent.parts, set()
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.Import):
            found |= {alias.name.split(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            found.add(node.module.split(".")[0])
        elif isinstance(node, ast.ImportFrom):
            base = folder[1 : len(folder) + 1 - node.level]
            names = [node.module] if node.module else [alias.name for alias in node.names]
            found |= {".".join([*base, name]) for name in names}
    return found


def test_imports_run_one_way():
    graph = {
        ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(
            ".__init__"
        ): imports(path)
        for path in PACKAGE.rglob("*.py")
        if path != PACKAGE / "__init__.py"
    }
    for name in graphlib.TopologicalSorter(graph).static_order():
        if name in graph:
            graph[name] = graph[name].union(*(graph.get(other, ()) for other in graph[name]))
    assert {name for name in graph if "ipywidgets" in graph[name]} == {"explorer", "sliders"}
    for name in (
        "model",
        "simulation",
        "nextgen",
        "branches",
        "chance",
        "counts",
        "fitting",
        "sweeps",
    ):
        assert "matplotlib" not in graph[name] and "errors" in graph[name]
    assert not graph["model"] & {"simulation", "reproduction"}


def test_every_public_function_has_an_example_that_runs():
    modules = [epi, *filter(inspect.ismodule, map(vars(epi).get, epi.__all__))]
    public = [vars(m)[name] for m in modules for name in getattr(m, "__all__", vars(m))]
    functions = [f for f in public if inspect.isfunction(f) and f.__module__.startswith("epilib")]
    assert len(functions) > 30
    assert [f for f in functions if ">>>" not in f.__doc__ or "+SKIP" in f.__doc__] == []


def test_importing_loads_nothing_that_is_slow_and_seldom_needed():
    slow = {"pandas", "scipy.stats", "matplotlib.pyplot", "nbformat", "requests"}
    code = f"import epilib, sys; print(sorted({slow} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_census_has_its_published_counts():
    census = epi.data.us_census()
    assert census.index.tolist() == list(range(1790, 2001, 10))
    assert census[[1790, 1900, 2000]].tolist() == pytest.approx([3.929214, 76.212168, 281.421906])


def test_on_tristan_da_cunha_nobody_goes_backwards():
    cold = epi.data.tristan_da_cunha()
    assert cold["recovered"].is_monotonic_increasing and cold.sum(axis=1).is_monotonic_increasing
    assert cold.loc[21].tolist() == [0, 37]
