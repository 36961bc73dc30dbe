"""Which column of a members file holds what."""

import re
from dataclasses import replace
from pathlib import Path

from alm.errors import InputError
from alm.readers.cells import listed, shown
from alm.readers.header import Heading
from alm.readers.members_format import MembersFormat
from alm.readers.options import option
from alm.readers.table import Table, read_table
from alm.readers.words import AGE_HEADERS, SEX_HEADERS, header_key, key, literal_key, vocabulary

# Of several, the first is read.
AGE_COLUMNS = ("age", "birth_date", "birth_year")
AMOUNTS = ("accrued_pension", "salary", "partner_pension")
NUMBERS = ("count", *AMOUNTS, "part_time")

HEADERS = vocabulary(
    age=AGE_HEADERS,
    birth_year="year of birth, yob, cohort, geboortejaar, geb jaar",
    birth_date="date of birth, dob, born, geboortedatum, geb datum, geb dat",
    sex=SEX_HEADERS,
    status="state, member status, member type, deelnemersstatus, deelnemerstatus, soort deelnemer",
    count="members, number of members, head count, aantal, aantallen, aantal deelnemers, aantal personen",
    accrued_pension="pension, accrued, accrued benefit, accrued rights, annual pension, old-age pension, "
    "opgebouwd pensioen, pensioen, opgebouwd, aanspraak, aanspraken, pensioenaanspraak, "
    "opgebouwde aanspraak, opgebouwde aanspraken, "
    "ouderdomspensioen, opgebouwd ouderdomspensioen, op, opgebouwd op",
    salary="wage, wages, annual salary, pensionable salary, full-time salary, salaris, loon, jaarsalaris, "
    "jaarloon, bruto jaarsalaris, pensioengevend salaris, pensioengevend loon, voltijdsalaris, "
    "fulltime salaris",
    part_time="part-time share, part-time factor, part-time percentage, fte, deeltijd, deeltijdfactor, "
    "deeltijdpercentage, parttimepercentage, parttimefactor",
    partner_pension="spouse pension, survivor pension, partnerpensioen, opgebouwd partnerpensioen, "
    "nabestaandenpensioen, pp, np",
)

# Passing over one of these columns would change the result without any error.
NEAR_MISSES = {
    "count": re.compile(r"^(aant|count(?!r|y)|numberof|noof|nrof|weight|gewicht)|count$|^(n|number|freq.*)$"),
    "sex": re.compile(r"gesl|gender|^sex"),
    "part_time": re.compile(r"deeltijd|parttime|^pt(f|perc|$)"),
    "partner_pension": re.compile(r"(partner|spouse|nabestaanden)s?pensi"),
}
OTHER_UNIT = re.compile(
    r"(?<!\d)1[ .,]?000|duizend|thousand|mln|mill?[ij]o|\bk ?(€|eur)|maand|month|week|p/m"
)


def members_table(path: Path, format: MembersFormat, notes: list[str]) -> Table:
    """The table of a members file, with one column for each meaning and one of `AGE_COLUMNS`."""
    table = read_table(path, _heading(format), format, notes)
    spare = [name for name in AGE_COLUMNS if name in table][1:]
    table = replace(table, meanings=[None if name in spare else name for name in table.meanings])
    for name, header in format.columns.model_dump().items():
        if name not in spare:
            _check_column(table, name, header, format)
    read = zip(table.header, table.meanings, strict=True)
    notes.append(f"Columns: {', '.join(f'{shown(header)} as {name}' for header, name in read if name)}.")
    if table.unread():
        notes.append(f"Columns not read: {listed(table.unread())}.")
    return table


def missing_column(table: Table, name: str, otherwise: str) -> InputError:
    return InputError(
        f"{table.source}: found no {name} among the columns {listed(filter(None, table.header))}. "
        f"Name its column in {option(f'columns.{name}')}, or {otherwise}"
    )


def _heading(format: MembersFormat) -> Heading:
    mapping = format.columns.model_dump(exclude_none=True)
    named = {literal_key(header): name for name, header in mapping.items() if header}
    settled = set(mapping)
    if any(mapping.get(name) for name in AGE_COLUMNS):
        settled.update(AGE_COLUMNS)

    def meaning(header: str) -> str | None:
        usual = HEADERS.get(header_key(header))
        return named.get(literal_key(header), None if usual in settled else usual)

    advice = (
        "One column must be headed age, birth year or birth date (leeftijd, geboortejaar, geboortedatum), "
        f"or be named in {option('columns.age')}, columns.birth_year or columns.birth_date"
    )
    return Heading(meaning, AGE_COLUMNS, advice)


def _check_column(table: Table, name: str, header: str | None, format: MembersFormat) -> None:
    remedy = option(f"columns.{name}")
    found = [table.header[position] for position in table.positions(name)]
    if len(found) > 1:
        raise InputError(f"{table.source}: columns {listed(found)} all give {name}. Choose one with {remedy}")
    if header and not found:
        raise InputError(
            f"{table.source}: has no column {shown(header)}, only {listed(table.header)}. Check {remedy}"
        )
    if found and name in NUMBERS:
        _check_unit(f"{table.source}, column {shown(found[0])}", found[0].casefold(), name, format)
    if header is None and not found and name in NEAR_MISSES:
        for unread in table.unread():
            if NEAR_MISSES[name].search(key(unread)):
                raise InputError(
                    f"{table.source}: does column {shown(unread)} give the {name}? "
                    f'If so, name it in {remedy}; if not, set that to ""'
                )


def _check_unit(place: str, header: str, name: str, format: MembersFormat) -> None:
    if OTHER_UNIT.search(header):
        raise InputError(
            f"{place}: counts must be in members, and amounts in currency units a year. "
            "Convert the column, and take the unit out of its header"
        )
    if name in AMOUNTS and "tota" in header and format.amounts is None:
        raise InputError(
            f"{place}: is this for all the members in a row, or for each? "
            f'Set {option("amounts")} to "total" or "per_head"'
        )
