"""Death probabilities from a file: a period table, or a projection such as the AG's."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from alm.arrays import Floats, Integers
from alm.errors import InputError
from alm.inputs import Inputs
from alm.mortality.adjustments import FEMALE, MALE, AdjustedMortality, Adjustments
from alm.mortality.model import Lives, Mortality
from alm.readers.mortality import MortalityFormat, read_mortality
from alm.readers.options import options_under
from alm.settings import OLDEST_AGE, SEXES, InputFile


class Table(Adjustments):
    """Death probabilities by age, and by year where the file has several. One year holds for all."""

    model: Literal["table"] = "table"
    file: InputFile | None = None
    """A table with both sexes, or a unisex table, which then serves both."""
    male: InputFile | None = None
    """The table for men, where each sex has its own file."""
    female: InputFile | None = None
    """The table for women."""
    file_format: MortalityFormat = MortalityFormat()
    """How to read the files, where they do not settle that themselves."""

    @model_validator(mode="after")
    def _name_files_one_way(self) -> Self:
        if (self.file is None) == (self.male is None and self.female is None):
            raise ValueError("give either `file`, or `male` and `female`")
        return self

    def build(self, inputs: Inputs, start_year: int) -> Mortality:
        grids = {}
        for sex, own_file in ((MALE, self.male), (FEMALE, self.female)):
            file = own_file or self.file
            if file is None:
                continue
            named = SEXES[sex] if own_file else None
            read = partial(read_mortality, sex=named, format=self.file_format)
            with options_under("mortality.file_format"):
                rows = inputs.table(file, f"mortality {named} {self.file_format.given}", read)
            label = SEXES[sex] if (rows["sex"] == SEXES[sex]).any() else "unisex"
            if (rows["sex"] == label).any():
                grids[sex] = Grid.from_rows(file, label, rows[rows["sex"] == label])
        return TableMortality(self, grids, start_year)


@dataclass(frozen=True)
class Grid:
    """One sex's table. A period table has no ``years``."""

    file: str
    ages: range
    years: range | None
    q: Floats  # [age, year]

    @classmethod
    def from_rows(cls, file: str, sex: str, rows: pd.DataFrame) -> "Grid":
        ages = range(int(rows["age"].min()), int(rows["age"].max()) + 1)
        years = None
        if rows["year"].nunique() > 1:
            years = range(int(rows["year"].min()), int(rows["year"].max()) + 1)
        q = np.full((len(ages), len(years) if years else 1), np.nan)
        column = rows["year"].to_numpy(int) - years[0] if years else 0
        q[rows["age"].to_numpy(int) - ages[0], column] = rows["q"].to_numpy(float)
        if np.isnan(q).any():
            age, year = np.argwhere(np.isnan(q))[0]
            when = f" in {years[year]}" if years else ""
            raise InputError(
                f"{file}: there is no {sex} death probability for age {ages[age]}{when}. "
                "Give one for every age and year between the first and the last"
            )
        return cls(file, ages, years, q)

    @property
    def covered_ages(self) -> range:
        """A table that ends in certain death needs no older ages."""
        return range(self.ages[0], OLDEST_AGE + 1) if (self.q[-1] == 1).all() else self.ages


class TableMortality(AdjustedMortality):
    def __init__(self, adjustments: Adjustments, grids: dict[int, Grid], start_year: int) -> None:
        super().__init__(adjustments)
        self.grids = grids
        self.start_year = start_year
        self._note_repeated_years(start_year + OLDEST_AGE)

    def force(self, sex: int, age: Integers, year: Integers) -> Floats:
        if sex not in self.grids:
            raise InputError(f"{self._files()} has no {SEXES[sex]} rates. Give rates for both sexes")
        grid = self.grids[sex]
        row = np.clip(age - grid.ages[0], 0, len(grid.ages) - 1)
        column = np.clip(year - grid.years[0], 0, len(grid.years) - 1) if grid.years else 0
        with np.errstate(divide="ignore"):
            return np.where(age > grid.ages[-1], np.inf, -np.log1p(-grid.q[row, column]))

    def require(self, lives: Lives, first_age: Integers, last_age: int) -> None:
        ages = {sex: grid.covered_ages for sex, grid in self.grids.items()}
        self.require_ages(self._files(), ages, lives, first_age, last_age)
        first_year = lives.birth_year + first_age
        for sex, weight in enumerate(self.weights(lives.sex)):
            needed = first_year[(weight > 0) & (first_age < OLDEST_AGE)]
            grid = self.grids.get(sex)
            if needed.size and grid and grid.years and needed.min() < grid.years[0]:
                key = "fund.link.forfeitary_year" if self.start_year >= grid.years[0] else "start_year"
                raise InputError(
                    f"{grid.file} starts in {grid.years[0]}, but rates are needed from {needed.min()}. "
                    f"Add the earlier years, or set {key} = {grid.years[0]}"
                )
        if lives.birth_year.size:
            self._note_repeated_years(int(lives.birth_year.max()) + last_age - 1)

    def _files(self) -> str:
        return " with ".join(dict.fromkeys(grid.file for grid in self.grids.values()))

    def _note_repeated_years(self, last_year_needed: int) -> None:
        notes = [
            f"{grid.file} ends in {grid.years[-1]}: later years repeat that year's death probabilities."
            for grid in self.grids.values()
            if grid.years and grid.years[-1] < last_year_needed
        ]
        self.notes = tuple(dict.fromkeys([*self.notes, *notes]))
