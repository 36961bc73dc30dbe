"""``pensionfarm read``: show a file as it was understood."""

import re
import sys
from datetime import date as calendar_date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from cyclopts import Parameter

from alm.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from alm.readers.options import TableFormat

Kind = Literal["members", "mortality", "curve", "deaths", "population"]
Format = TypeVar("Format", bound="TableFormat")

# 1.234 could be taken for 1234 when read back; 1.2340 cannot.
THREE_DECIMALS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def read(
    kind: Kind,
    file: Path,
    /,
    *,
    year: int | None = None,
    sex: Literal["male", "female", "unisex"] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    unit: str | None = None,
    columns: dict[str, str] | None = None,
    codes: Annotated[dict[str, list[str]] | None, Parameter(negative=())] = None,
    status: str | None = None,
    age_rule: str | None = None,
    date_order: str | None = None,
    amounts: str | None = None,
    salary_basis: str | None = None,
    date: str | None = None,
    country: str | None = None,
    volatility_adjustment: Annotated[bool, Parameter(negative=())] = False,
    exposures: Path | None = None,
    exposure_kind: str | None = None,
    population: str | None = None,
) -> None:
    """Print a file as it was understood, as clean CSV. Notes go to standard error.

    Parameters
    ----------
    kind
        What the file holds.
    file
        A text file or a workbook.
    year
        Members: the start year, which turns births into ages; by default this year. Mortality: the year
        of a table that gives none.
    sex
        The sex of a file that does not say, or the one to take from a table with several.
    sheet
        The sheet of a workbook.
    encoding
        The encoding of a text file, such as cp850.
    delimiter
        What separates the columns of a text file.
    decimal
        The decimal mark, a point or a comma.
    unit
        Mortality: fraction, percent or per_mille. Curve: fraction, percent or basis_points.
    columns
        Members: a header that is not recognised, as in --columns.salary "PG loon".
    codes
        Members: the fund's own codes for sex and status, as in --codes.male 1.
    status
        Members: everyone's status, for a file without that column.
    age_rule
        Members: how a birth date gives an age; birth_year (default), nearest_birthday or last_birthday.
    date_order
        Members: day_first or month_first.
    amounts
        Members: whether a row's amounts are per_head (default) or the total of all whom it counts.
    salary_basis
        Members: whether salaries are full_time (default) or actual.
    date
        Curve: which to take from a file with several, by date, month or header.
    country
        Curve: which of EIOPA's to take; by default Euro.
    volatility_adjustment
        Curve: take EIOPA's curve with the volatility adjustment.
    exposures
        Deaths: a second file, with person-years or the population on 1 January. By default HMD's
        Exposures file beside its Deaths file.
    exposure_kind
        Deaths: whether that file holds person_years or the population.
    population
        Deaths: which to take from a file with several, such as NL.
    """
    options: dict[str, Any] = {
        "year": year,
        "sex": sex,
        "sheet": sheet,
        "encoding": encoding,
        "delimiter": "\t" if delimiter in ("tab", "\\t") else delimiter,
        "decimal": decimal,
        "unit": unit,
        "columns": columns and {name.replace("-", "_"): header for name, header in columns.items()},
        "codes": codes and {meaning: tuple(spellings) for meaning, spellings in codes.items()},
        "status": status,
        "age_rule": age_rule,
        "date_order": date_order,
        "amounts": amounts,
        "salary_basis": salary_basis,
        "date": date,
        "country": country,
        "volatility_adjustment": volatility_adjustment or None,
        "exposures": exposures,
        "exposure_kind": exposure_kind,
        "population": population,
    }
    notes: list[str] = []
    table = _read(kind, file, {name: value for name, value in options.items() if value is not None}, notes)
    for note in dict.fromkeys(notes):
        print(note, file=sys.stderr)
    sys.stdout.write(table.to_csv(index=False, lineterminator="\n", float_format=_number))


def _read(kind: Kind, file: Path, options: dict[str, Any], notes: list[str]) -> "pd.DataFrame":
    from alm.readers.curve import CurveFormat, read_curve
    from alm.readers.deaths import DeathsFormat, exposures_beside, read_deaths
    from alm.readers.members import MembersFormat, read_cohorts
    from alm.readers.mortality import MortalityFormat, read_mortality
    from alm.readers.options import TableFormat
    from alm.readers.population import read_population

    if kind == "members":
        year = options.pop("year", calendar_date.today().year)
        return read_cohorts(file, year, _format(MembersFormat, options, kind), notes)
    if kind == "curve":
        return read_curve(file, format=_format(CurveFormat, options, kind), notes=notes)
    sex = options.pop("sex", None)
    if kind == "population":
        return read_population(file, sex=sex, format=_format(TableFormat, options, kind), notes=notes)
    if kind == "mortality":
        year = options.pop("year", None)
        format = _format(MortalityFormat, options, kind)
        return read_mortality(file, sex=sex, year=year, format=format, notes=notes)
    return read_deaths(
        file,
        exposures=options.pop("exposures", None) or exposures_beside(file, notes),
        population=options.pop("population", None),
        sex=sex,
        format=_format(DeathsFormat, options, kind),
        notes=notes,
    )


def _format(section: type[Format], options: dict[str, Any], kind: Kind) -> Format:
    from pydantic import ValidationError

    try:
        return section.model_validate(options)
    except ValidationError as error:
        fault = error.errors()[0]
        flag = "--" + ".".join(map(str, fault["loc"])).replace("_", "-")
        if fault["type"] == "extra_forbidden":
            raise InputError(f"{flag} is no option for {kind}. See pensionfarm read --help") from None
        raise InputError(f"{flag}: {fault['msg'].removeprefix('Value error, ')}") from None


def _number(value: float) -> str:
    """The shortest plain decimal that reads back as the same number."""
    import numpy as np

    text = np.format_float_positional(value + 0.0, trim="-")
    return f"{text}0" if THREE_DECIMALS.fullmatch(text) else text
