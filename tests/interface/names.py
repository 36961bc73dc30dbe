"""The public names, and the defaults on which a stored study relies.

`python -m tests.interface.names` adds new ones to the list; it never removes any.
"""

import importlib
import inspect
import json
import typing
from pathlib import Path

from pydantic import BaseModel

from alm.examples import examples
from alm.study.messages import model_name, sections_in
from alm.study.settings import Settings
from alm.variables import DIMENSIONS, STORED, SUMMARY
from cluster.pools.settings import KINDS
from flows.cli import COMMANDS, app

PINNED = Path(__file__).with_name("names.txt")
# What these list in `__all__` is the Python interface.
PACKAGES = ("alm", "alm.trace", "cluster", "flows", "flows.report", "flows.report.charts")


def commands():
    for command in COMMANDS:
        for position, argument in enumerate(app[command].assemble_argument_collection()):
            for name in argument.names:
                yield f"command {command} {name if name.startswith('-') else f'argument {position + 1}'}"


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        yield from typing.get_args(annotation)
    else:
        for argument in typing.get_args(annotation):
            yield from choices(argument)


def keys(section=Settings, prefix=""):
    for name, field in section.model_fields.items():
        options = sorted(map(str, set(choices(field.annotation))))
        yield f"key {prefix}{name}"
        if not field.is_required() and not isinstance(
            default := field.get_default(call_default_factory=True), BaseModel
        ):
            yield f"default {prefix}{name} {json.dumps(default)}"
        yield from (f"key {prefix}{name} = {option}" for option in options)
        for inner in sections_in(field.annotation):
            model = model_name(inner)
            yield from keys(inner, f"{prefix}{name}{f'({model})' if model else ''}.")


def cluster_keys():
    for kind, section in KINDS.items():
        yield from (f"cluster {line}" for line in keys(section, f"{kind}.") if line.startswith("key "))


def swept_dimensions():
    """A new variable with one of these names would rename the dimension of a swept key."""
    for line in keys():
        if line.startswith("key ") and " = " not in line:
            name = line.removeprefix("key ").split(".", 1)[-1].replace(".", "_")
            if not any(name in taken for taken in (DIMENSIONS, STORED, SUMMARY)):
                yield f"swept {name}"


def variables():
    """All but the sums, which are working data."""
    paths = [each for each in STORED.values() if "scenario" in each.dims]
    for kind, public in (("stored", paths), ("summary", SUMMARY.values())):
        for each in public:
            yield f"{kind} {each.name} {','.join(each.dims)} [{each.units}]"
            for dim in each.dims:
                if isinstance(labels := DIMENSIONS[dim].labels, tuple):
                    yield from (f"label {dim} {label}" for label in labels)


def functions():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            path, value = f"{package.__name__}.{name}", getattr(package, name)
            yield f"python {path}"
            if inspect.isfunction(function := getattr(value, "fn", value)):
                for position, parameter in enumerate(inspect.signature(function).parameters.values()):
                    place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else position + 1
                    yield f"python {path} {parameter.name} {place}"


def current():
    kinds = (commands, keys, cluster_keys, swept_dimensions, variables, functions)
    return {line for kind in kinds for line in kind()} | {f"example {name}" for name in examples()}


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines()) if PINNED.exists() else set()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{name}\n" for name in sorted(pinned() | current())), encoding="utf-8")
