"""Every public name of a release is still where it was, and takes the arguments that it took.

A release's `names.txt` has a line a module: the module, then its names, each function with its parameters.
"""

import inspect
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from glyphrank_compat.moved import MODULES, NAMES
from tests.parts import ROOT, environment


def is_there(owner, name):
    """A field without a default is only annotated, and a serializer keeps its fields aside."""
    declared = (
        vars(cls).get(kind, ())
        for cls in getattr(owner, "__mro__", ())
        for kind in ("__annotations__", "_declared_fields", "declared_fields")
    )
    return name in dir(owner) or any(name in names for names in declared) or hasattr(owner, name)


def takes(function, parameters):
    """Whether a call that gave all of these still fits, by position and by name."""
    positional, _, keywords = (part.strip(",").split(",") for part in parameters.partition("*"))
    now = inspect.signature(function).parameters
    now = {name: one for name, one in now.items() if name not in ("self", "cls")}
    positional, keywords = [*filter(None, positional)], [*filter(None, keywords)]
    needed = {n for n, one in now.items() if one.default is one.empty and one.kind in (1, 3)}
    by_position = [name for name, one in now.items() if one.kind != one.KEYWORD_ONLY]
    return by_position[: len(positional)] == positional and needed <= {*positional, *keywords} <= set(now)


@pytest.mark.parametrize(
    "listing", sorted(Path(__file__).parent.glob("*/names.txt")), ids=lambda p: p.parent.name
)
def test_every_public_name_is_where_it_was(listing):
    broken = []
    for module, *entries in map(str.split, listing.read_text().splitlines()):
        for entry in entries or ["__name__"]:
            path, called, parameters = entry.rstrip(")").partition("(")
            *owners, name = path.split(".")
            owner = reduce(lambda outer, part: getattr(outer, part, None), owners, import_module(module))
            if not is_there(owner, name) or (called and not takes(getattr(owner, name), parameters)):
                broken.append(f"{module}: {entry}")
    assert broken == []


def test_an_old_path_gives_the_very_module_and_leaves_no_file():
    for old, new in MODULES.items():
        package, _, name = old.rpartition(".")
        assert import_module(old) is import_module(new) is getattr(import_module(package), name)
        assert import_module(old).__spec__.name == new
        assert not list(ROOT.glob(old.replace(".", "/") + ".py"))


def test_a_moved_name_comes_with_a_star_import_and_an_unknown_one_is_an_error():
    for module, names in NAMES.items():
        namespace = {}
        exec(f"from {module} import *", namespace)
        assert set(names) <= set(namespace)
        assert not hasattr(import_module(module), "no_such_name")


def test_old_paths_work_as_a_programs_first_import_without_django():
    program = """
import pickle, runpy, sys
from scoring.ensemble import Model
from scoring.batch.scorer import page_characters
import scoring
assert scoring.learning.train and pickle.loads(b"cscoring.ensemble\\nModel\\n.") is Model
assert "SEED" in runpy.run_module("scoring.starter")
assert "django" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], env=environment(), check=True)
