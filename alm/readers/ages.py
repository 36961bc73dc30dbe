"""Ages and calendar years as tables write them: "45", "45 jaar", "110+", "20-24", "2024*"."""

import math
import re

from alm.settings import OLDEST_AGE

YEARS_WORD = r"(?: ?(?:jaar|jarigen?|jr\.?|years?(?: old)?|yrs?|y))?"
SINGLE_AGE = re.compile(rf"'?([0-9]{{1,4}}(?:[.,][0-9]+)?){YEARS_WORD}")
OPEN_AGE = re.compile(
    rf"([0-9]{{1,3}}){YEARS_WORD} ?(?:\+|plus|(?:of|en) ouder|(?:and|or) (?:over|older)){YEARS_WORD}"
)
AGE_BAND = re.compile(rf"([0-9]{{1,3}}) ?(-|–|t/m|tot|to) ?([0-9]{{1,3}}){YEARS_WORD}")
YEAR = re.compile(r"'?([12][0-9]{3})(?:[.,]0+|jj00| ?\*+)?")

BAND_PROBLEM = "is an age band. Give each age its own row"


def age_range(text: str) -> tuple[float, float]:
    """The first and last age that a cell covers; the last is infinite for "110+"."""
    text = " ".join(text.lower().split())
    if match := SINGLE_AGE.fullmatch(text):
        first = last = float(match[1].replace(",", "."))
    elif match := OPEN_AGE.fullmatch(text):
        first, last = float(match[1]), math.inf
    elif match := AGE_BAND.fullmatch(text):
        # The Dutch "0 tot 5" stops short of 5.
        first, last = float(match[1]), float(match[3]) - (match[2] == "tot")
    else:
        raise ValueError(f"is not an age. Give a number from 0 to {OLDEST_AGE}")
    if first > OLDEST_AGE:
        raise ValueError(f"is past the oldest age, {OLDEST_AGE}. Correct or remove the row")
    return first, last


def is_year(text: str) -> bool:
    return YEAR.fullmatch(text.lower()) is not None


def calendar_year(text: str) -> int:
    if (match := YEAR.fullmatch(text.lower())) is None:
        raise ValueError("is not a single calendar year. Give a year of four digits")
    return int(match[1])
