"""The API reference: every public name, and the classes of the results that they return."""

import inspect
import re
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import epilib

# Results hold these for their own use.
_WORKINGS = {"Expectation", "Objective", "Observations", "Point", "Station", "System"}


def reference() -> dict[str, str]:
    """The reStructuredText of each page, by its path."""
    modules = [epilib, *filter(inspect.ismodule, map(vars(epilib).get, epilib.__all__))]
    pages = {}
    listed: list[Any] = []
    for module in modules:
        name = module.__name__
        entries = [f".. automodule:: {name}\n"]
        for own, value in _public(module).items():
            alias = any(value is other for other in listed)
            entries.append(_entry(name, own, value, indexed=not alias))
            listed.append(value)
        pages[f"api/{name}.rst"] = _page(name, entries)
    results = sorted(_results(listed), key=lambda kind: kind.__name__)
    entries = ["What the functions return. You never need to make one of these yourself.\n"]
    entries += [_entry(kind.__module__, kind.__name__, kind) for kind in results]
    return pages | {"api/results.rst": _page("Results", entries)}


def _page(title: str, entries: list[str]) -> str:
    return "\n".join([title, "=" * len(title), "", *entries])


def _public(module: ModuleType) -> dict[str, Any]:
    own = [n for n, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__]
    names = getattr(module, "__all__", [name for name in own if not name.startswith("_")])
    return {name: vars(module)[name] for name in names if not inspect.ismodule(vars(module)[name])}


def _entry(module: str, name: str, value: Any, *, indexed: bool = True) -> str:
    if inspect.isclass(value):
        lines = [f".. autoclass:: {module}.{name}", ":members:", ":undoc-members:"]
        lines += [":special-members: __getitem__, __call__"]
        lines += [":show-inheritance:"] * issubclass(value, Exception)
    elif isinstance(value, epilib.Model):
        classes, parameters = (
            ", ".join(f"``{n}``" for n in names) for names in (value.compartments, value.parameters)
        )
        words = f"{value.name}, with classes {classes} and parameters {parameters}."
        lines = [f".. py:data:: {name}", "", words, "", value.citation]
    else:
        lines = [f".. auto{'function' if callable(value) else 'data'}:: {module}.{name}"]
    return "\n   ".join([lines[0], *[":no-index:"] * (not indexed), *lines[1:]]) + "\n"


def _results(public: list[Any]) -> list[type]:
    """The package's classes that can be reached from `public` through annotations."""
    found = list(public)
    for value in found:  # which grows
        for annotation in _gives(value):
            scope = vars(sys.modules[value.__module__])
            for module, name in re.findall(r"(?:([\w.]+)\.)?(\w+)", str(annotation)):
                kind = (vars(sys.modules[module]) if module in sys.modules else scope).get(name)
                ours = inspect.isclass(kind) and kind.__module__.startswith("epilib")
                hidden = name[0] == "_" or name in _WORKINGS
                if ours and not hidden and not any(kind is other for other in found):
                    found.append(kind)
    return found[len(public) :]


def _gives(value: Any) -> Iterator[Any]:
    """The annotations of what a function returns, or of what a class holds and returns."""
    if inspect.isfunction(value):
        yield value.__annotations__.get("return")
    elif inspect.isclass(value):
        yield from vars(value).get("__orig_bases__", ())
        yield from (a for name, a in inspect.get_annotations(value).items() if name[0] != "_")
        for name, member in vars(value).items():
            function = getattr(member, "fget", getattr(member, "func", member))
            if name[0] != "_" and inspect.isfunction(function):
                yield from _gives(function)
