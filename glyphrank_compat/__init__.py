"""Keeps programs that were written against an earlier release working.

`moved` is the table of names that have moved, and `retired/` holds the code that only such programs call.
No live code uses either. Each package calls `keep_released_names` as it is imported.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import Any

from glyphrank_compat.moved import MODULES, NAMES


def keep_released_names(package: str) -> None:
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
    _add_moved_attributes(sys.modules[package])


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name in MODULES:
            present = find_spec(MODULES[name])
            assert present and present.origin
            return ModuleSpec(name, _Alias(name, present.origin), origin=present.origin)
        if name in _WITH_MOVED_ATTRIBUTES:
            spec = PathFinder.find_spec(name, path)
            if spec and spec.origin and isinstance(spec.loader, SourceFileLoader):
                spec.loader = _WithMovedAttributes(name, spec.origin)
            return spec
        return None


class _Alias(SourceFileLoader):
    """Gives the very module under its old name, so that its state and patches to it are shared."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[self.name] = import_module(MODULES[self.name])

    def get_code(self, fullname: str) -> CodeType | None:
        """What `python -m` runs."""
        present = MODULES[fullname]
        return SourceFileLoader(present, self.path).get_code(present)


class _WithMovedAttributes(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_moved_attributes(module)


def _add_moved_attributes(module: ModuleType) -> None:
    """Set from outside, as a `__getattr__` in the source would make type checkers accept any name."""
    moved = NAMES.get(module.__name__, {})

    def look_up(name: str) -> Any:
        if name in moved:
            return getattr(import_module(moved[name]), name)
        if f"{module.__name__}.{name}" in MODULES:
            return import_module(f"{module.__name__}.{name}")
        if name == "__all__" and moved:  # for `import *`
            return [own for own in vars(module) if not own.startswith("_")] + list(moved)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = look_up


# Top-level packages are left out: they are being imported already when the finder is installed.
_WITH_MOVED_ATTRIBUTES = {
    name for name in {*NAMES, *(old.rpartition(".")[0] for old in MODULES)} if "." in name
}
