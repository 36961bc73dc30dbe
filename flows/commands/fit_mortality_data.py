"""The data that ``pensionfarm fit-mortality`` fits, from whichever kind of file holds them."""

import re
import sys
from pathlib import Path

import pandas as pd

from alm.errors import InputError
from alm.readers.deaths import exposures_beside, read_deaths
from alm.readers.mortality import read_death_rates


def read_data(
    files: tuple[Path, ...], exposures: Path | None, population: str | None, sex: str | None
) -> pd.DataFrame:
    """The rows of all the files, as deaths and exposures or as death rates."""
    if exposures and len(files) > 1:
        raise InputError("--exposures belongs to one file of deaths. Put both sexes in one file")
    notes: list[str] = []
    tables = [_read_one(file, exposures, population, sex, notes) for file in files]
    for note in dict.fromkeys(notes):
        print(note, file=sys.stderr)
    if len({"rate" in table for table in tables}) > 1:
        raise InputError("Some of these files hold deaths and others rates. Give one kind")
    rows = pd.concat(tables)
    if (repeated := rows[rows.duplicated(["sex", "age", "year"])]).size:
        raise InputError(f"Two files hold {repeated['sex'].iloc[0]} figures. Give one file for each sex")
    return rows


def _read_one(
    file: Path, exposures: Path | None, population: str | None, sex: str | None, notes: list[str]
) -> pd.DataFrame:
    """Deaths and exposures if the file has them, and otherwise death rates."""
    exposures = exposures or exposures_beside(file, notes)
    own_notes: list[str] = []
    try:
        deaths = read_deaths(file, exposures=exposures, population=population, sex=sex, notes=own_notes)
        if deaths["exposure"].notna().any():
            notes += own_notes
            return deaths
        problem = f"{file} holds deaths but no exposures. Give those with --exposures"
    except InputError as error:
        problem = str(error)
    if exposures is None:
        try:
            rates = read_death_rates(file, sex=sex, notes=notes)
        except InputError as error:
            if str(error) != problem and "reading option" not in problem:
                problem += f".\nNor can it be read as death rates: {error}"
        else:
            # Under a header that names no quantity, numbers of deaths would pass for rates.
            if rates["rate"].median() < 1 and rates["year"].notna().all():
                notes.append(f"{file} is read as central death rates: deaths per person-year.")
                return rates
    if re.search("reading option (?!population|sex)", problem):
        problem += ".\n`pensionfarm read deaths` has that option, and prints a file that can be fitted"
    raise InputError(problem)
