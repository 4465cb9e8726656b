"""List the library's public names as autodoc directives, so that the API page follows them by itself."""

import sys
from functools import cached_property
from importlib import import_module
from types import FunctionType, ModuleType

import waveagg
from sphinx.pycode import ModuleAnalyzer
from waveagg.estimators.base import Estimator

PAGE = "book/reference/api"
_MEMBER = FunctionType | property | cached_property | classmethod


def sections() -> dict[str, dict[str, object]]:
    """Return each section's public objects by their full names: the estimators first, and then each module."""
    top = {f"waveagg.{name}": getattr(waveagg, name) for name in dir(waveagg) if not name.startswith("_")}
    top["waveagg.tutor"] = import_module("waveagg.tutor")
    found: dict[str, dict[str, object]] = {"Estimators": {}, "Building blocks": {}}
    for path, item in sorted(top.items()):
        if isinstance(item, ModuleType):
            found[path] = {f"{path}.{name}": getattr(item, name) for name in getattr(item, "__all__", ())}
        else:
            estimator = isinstance(item, type) and issubclass(item, Estimator)
            found["Estimators" if estimator else "Building blocks"][path] = item
    return found


def markdown() -> str:
    text, seen = "", set()
    for title, items in sections().items():
        blocks = [f".. automodule:: {title}"] if title.startswith("waveagg.") else []
        for path, item in items.items():
            # A function with two public names is described once, under the shorter.
            if id(item) not in seen:
                blocks.append(_directive(path, item))
            seen.add(id(item))
        text += f"\n## {title}\n\n```{{eval-rst}}\n" + "\n\n".join(blocks) + "\n```\n"
    return text


def _directive(path: str, item: object) -> str:
    if not isinstance(item, type):
        return f".. autofunction:: {path}" if callable(item) else _constant(path, item)
    if not item.__module__.startswith("waveagg"):
        return f".. py:class:: {path}\n\n   Another name for ``{item.__module__}.{item.__name__}``."
    # The library's own methods, inherited ones too, without the many that scikit-learn adds.
    members = {
        name: None
        for base in reversed(item.__mro__)
        if base.__module__.startswith("waveagg")
        for name, member in vars(base).items()
        if not name.startswith("_") and isinstance(member, _MEMBER)
    }
    kind = "autoexception" if issubclass(item, BaseException) else "autoclass"
    return f".. {kind}:: {path}" + (f"\n   :members: {', '.join(members)}" if members else "")


def _constant(path: str, item: object) -> str:
    """Describe a constant by its ``#:`` comment, which autodoc misses when a package re-exports it."""
    package, _, name = path.rpartition(".")
    holders = [key for key in sys.modules if key.startswith(package) and vars(sys.modules[key]).get(name) is item]
    lines = [line for key in holders for line in ModuleAnalyzer.for_module(key).find_attr_docs().get(("", name), [])]
    value = f"   :value: {item!r}\n" if isinstance(item, tuple) else ""
    return f".. py:data:: {name}\n   :module: {package}\n{value}\n" + "\n".join(f"   {line}" for line in lines)
