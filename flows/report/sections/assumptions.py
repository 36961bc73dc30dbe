"""What was assumed, and what it takes to repeat the run."""

import json
from collections.abc import Iterator
from typing import Any

from flows.report import words
from flows.report.blocks import Block, Cell, Facts, Listing, Paragraph, Section, Table
from flows.report.run import Run, spread
from flows.report.sections.answer import MOST_CAVEATS
from flows.report.study_text import settings_in, study_text

MOST_ALTERNATIVES = 100
LONGEST_VALUE = 160
_GRIDS = ("alternatives", "sweep", "sensitivity")
_GENERAL = ("start_year", "years", "scenarios", "measures", "variance_reduction")
# Of these tables only what the study itself sets is shown: the rest are a model's parameters.
_TECHNICAL = ("economy", "mortality", "valuation", "solvency", "transition", "personal_capital", "reserve")
_ALWAYS = ("economy.model", "mortality.model", "valuation.basis", "valuation.method")
_IF_CONVERTING = ("transition.spreading_years", "personal_capital.contract")


def assumptions(run: Run) -> Section:
    caveats = [note for note in run.notes if note not in run.file_notes]
    notes: list[Block] = [Paragraph(words.note(note)) for note in caveats[MOST_CAVEATS:]]
    first = [f"“{run.alternatives[0]}”"] * (run.shape[0] > 1)
    first += [words.choice(key, run.labels(dim)[0]) for dim, key in run.swept.items() if "." not in key]
    whose = f"As for {', '.join(first)}, with the rules that only others use." * bool(first)
    facts = Facts(_facts(run), [whose, "The workbook lists every setting, with the models' parameters."])
    return Section("Assumptions", "", [*notes, *_alternatives(run), *_named_cases(run), facts])


def reproduction(run: Run) -> Section:
    rows = [(name, [Cell(value)]) for name, value in run.provenance]
    return Section(
        "Repeating this run",
        "The same version, study and input files give the same figures; the fingerprints show whether "
        "they are. To follow a single scenario year by year, use “pensionfarm trace”.",
        [
            Table("What made these results", (), rows, of_text=True),
            *([Listing("How the input files were read", "\n\n".join(run.file_notes))] * bool(run.file_notes)),
            Listing("The study in full, to save as study.toml beside the input files", study_text(run.study)),
        ],
    )


def _alternatives(run: Run) -> list[Block]:
    written = run.study.get("alternatives") or {}
    rows = []
    for position in spread(range(run.shape[0]), MOST_ALTERNATIVES):
        name, title = run.labels("alternative")[position], run.alternatives[position]
        rows.append((title, [Cell(_departures(run, name) or "As below."), Cell(words.printable(name))]))
    notes = [f"Shown: {len(rows)} of {run.shape[0]:,} alternatives." * (len(rows) < run.shape[0])]
    columns = ["What it sets", "Name in the study"]
    return [Table("How the alternatives differ", columns, rows, notes, of_text=True)] if written else []


def _departures(run: Run, name: str) -> str:
    """What an alternative sets, and where it keeps the study's value but the first does not."""
    written = run.study.get("alternatives") or {}
    own = dict(settings_in(written.get(name, {})))
    shared = dict(settings_in(run.study))
    for key, _ in settings_in(written.get(run.labels("alternative")[0], {})):
        own.setdefault(key, shared.get(key, "the default"))
    return _changes(own)


def _named_cases(run: Run) -> list[Block]:
    """What lies behind a name such as `green` in the sweep or the sensitivities."""
    rows = [
        (words.capital(words.choice(key, name)), [Cell(_changes({key: value}))])
        for grid in ("sweep", "sensitivity")
        for key, cases in _cases(run.study.get(grid) or {})
        for name, value in cases.items()
    ]
    notes = [f"Shown: {MOST_ALTERNATIVES} of {len(rows):,} cases." * (len(rows) > MOST_ALTERNATIVES)]
    return (
        [Table("The named cases", ["What it sets"], rows[:MOST_ALTERNATIVES], notes, of_text=True)]
        if rows
        else []
    )


def _cases(grid: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    for key, values in grid.items():
        if isinstance(values, dict) and "cases" in values:
            yield prefix + key, values["cases"]
        elif isinstance(values, dict):
            yield from _cases(values, f"{prefix}{key}.")


def _changes(table: dict[str, Any]) -> str:
    return " ".join(f"{words.key_title(key)}: {_value(key, value)}." for key, value in settings_in(table))


def _facts(run: Run) -> dict[str, list[tuple[str, str]]]:
    written = dict(settings_in({key: value for key, value in run.study.items() if key not in _GRIDS}))
    grids = json.dumps([run.study.get(grid) for grid in _GRIDS])
    listed = run.settings.get("policy", {}).get("instruments", [])
    always = [*_ALWAYS, *(_IF_CONVERTING if "long_term_adjustment" in run.summary else ())]
    technical = [
        *_TECHNICAL,
        *([] if "required_own_funds_ratio" in run.summary else ["policy", "contribution"]),
    ]
    groups: dict[str, list[tuple[str, str]]] = {}
    for key, value in settings_in(run.settings):
        table, *rest = key.split(".")
        if not rest:
            shown = key in _GENERAL and value != []
        elif table == "policy" and len(rest) > 1:
            shown = rest[0] in listed or f'"{rest[0]}"' in grids
        else:
            shown = (
                key in written or key in always or (table not in technical and bool(value) and len(rest) == 1)
            )
        if shown and value is not None:
            heading = words.capital(words.spaced(table)) if rest else "Study"
            text = "varies: see the sweep" if key in run.swept.values() else _value(key, value)
            name = words.key_title(key).removeprefix(f"{heading} ")
            groups.setdefault(heading, []).append((words.capital(name), text))
    return groups


def _value(key: str, value: Any) -> str:
    text = words.setting(key, value)
    return text if len(text) <= LONGEST_VALUE else "a long list: see the workbook"
