"""The public names. `python -m tests.interface.names` adds new ones to the list; it never removes any."""

import inspect
import pkgutil
import typing
from pathlib import Path

from alm.examples import examples
from alm.study.messages import model_name, sections_in
from alm.study.settings import Settings
from alm.variables import DIMENSIONS, STORED, SUMMARY
from flows.cli import COMMANDS, app

PINNED = Path(__file__).with_name("names.txt")
FUNCTIONS = (
    "alm:load_study",
    "alm:simulate",
    "flows:run_study.fn",
    "flows.report:write_report",
    "cluster:open_results",
    "cluster:open_study",
)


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
        yield from (f"key {prefix}{name} = {option}" for option in options)
        for inner in sections_in(field.annotation):
            model = model_name(inner)
            yield from keys(inner, f"{prefix}{name}{f'({model})' if model else ''}.")


def variables():
    for kind, registry in (("stored", STORED), ("summary", SUMMARY)):
        yield from (f"{kind} {each.name} {','.join(each.dims)} [{each.units}]" for each in registry.values())
    for name, dimension in DIMENSIONS.items():
        if isinstance(dimension.labels, tuple):
            yield from (f"label {name} {label}" for label in dimension.labels)


def functions():
    for path in FUNCTIONS:
        for position, parameter in enumerate(
            inspect.signature(pkgutil.resolve_name(path)).parameters.values()
        ):
            place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else position + 1
            yield f"function {path} {parameter.name} {place}"


def current():
    return {*commands(), *keys(), *variables(), *functions(), *(f"example {name}" for name in examples())}


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines()) if PINNED.exists() else set()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{name}\n" for name in sorted(pinned() | current())), encoding="utf-8")
