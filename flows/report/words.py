"""Names, keys and numbers as a trustee reads them."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

MISSING = "–"

# Labels whose own words would not do.
_LABELS = {
    "assets": "Assets today",
    "liabilities": "Liabilities today",
    "new_accrual": "Pensions yet to be earned",
    "catch_up": "Catch-up indexation",
    "sustainability_cut": "Immediate cuts",
    "recovery_plan": "Recovery-plan cuts",
    "revaluation": "Scheme and mortality changes",
    "surplus_option": "Surplus at the end",
    "deficit_option": "Deficit at the end",
    "inflation_linked_bond": "Inflation-linked bond",
    "ten_year_zero": "Ten-year bond",
    "yearly_equity": "Equity, year by year",
    "25_to_44": "25 to 44",
    "45_to_64": "45 to 64",
    "65_and_over": "65 and over",
}
_KEYS = {
    "years": "Horizon in years",
    "fund.open": "Open to new accrual",
    "reserve.excess_share": "Reserve's share of excess return",
    "transition.spreading_years": "Years of spreading",
    "policy.order": "Order of the instruments",
    "fund.initial_funding_ratio": "Opening funding ratio",
}
# These say little without the name of their table.
_VAGUE = ("model", "method", "file", "rate", "cap", "floor", "costs")
_SWITCHES = {"fund.open": ("closed fund", "open fund")}
_MODELS = {
    "jump_var": "vector autoregression with jumps",
    "black_scholes": "Black-Scholes",
    "knw": "Koijen-Nijman-Werker",
    "cp2022": "Commissie Parameters 2022",
    "gompertz": "Gompertz",
    "lee_carter": "Lee-Carter",
    "li_lee": "Li-Lee",
}
# A key that ends in one of these words holds a fraction.
_FRACTION = re.compile(
    r"(share|ratio|rates?|floor|cap|above|below|costs|loading|probability|volatility|premium|inflation"
    r"|growth|return|shock|margin|max_per_year|step|bands|thresholds|quantiles|hedge|reserve"
    r"|compensation|top_up|release|opening|protection|life_cycle|career|withdrawal|disability|early_exit"
    r"|rate_from|exchange|max_accrual|opening_rights|share\.male|share\.female"
    r"|(?<!price_of)_risk|other_risks|portfolio\.(?!credit_duration)\w+)$"
)
_IDENTIFIER = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")


def printable(text: object) -> str:
    """With control characters spelt out, which neither a page nor a terminal can show."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(text))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def lower(title: str) -> str:
    """For the middle of a sentence. An abbreviation keeps its capitals."""
    return title if title[:2].isupper() else title[:1].lower() + title[1:]


def spaced(name: object) -> str:
    """``no_cuts`` as ``no cuts``. Any other kind of name stays as it was typed."""
    text = printable(name)
    return text.replace("_", " ") if _IDENTIFIER.fullmatch(text) else text


def titles(names: Sequence[object]) -> list[str]:
    """Users' names for a heading; as typed if two would come out the same."""
    tidy = [capital(spaced(name)) if _IDENTIFIER.fullmatch(str(name)) else printable(name) for name in names]
    return tidy if len(set(tidy)) == len(tidy) else [printable(name) for name in names]


def label(name: object) -> str:
    """One of our own labels, such as a line of the balance sheet."""
    return _LABELS.get(str(name)) or capital(spaced(name))


def key_title(key: str) -> str:
    """``policy.indexation.cap`` as ``Indexation cap``."""
    parts = key.split(".")
    vague = len(parts) == 1 or (len(parts) == 2 and parts[1] in _VAGUE)
    title = " ".join(map(spaced, parts if vague else parts[1:]))
    return _KEYS.get(key) or capital(_spelt(title))


def setting(key: str, value: Any) -> str:
    """A setting's value, with fractions as percentages."""
    value = value.item() if hasattr(value, "item") else value
    match value:
        case bool():
            return "yes" if value else "no"
        case int() | float() if _FRACTION.search(key) and abs(value) <= 5:
            return _minus(f"{100 * value:.4g}%")
        case float() if abs(value) < 1e4:
            return _minus(f"{value:.4g}")
        case int() | float():
            return _minus(f"{value:,.0f}" if abs(value) >= 1e4 or key == "scenarios" else str(value))
        case [[int() | float(), _], *_] if all(isinstance(each, list) and len(each) == 2 for each in value):
            by_ratio = key.endswith(("bands", "release"))
            starts = (f"below {setting('ratio', at)}" if by_ratio else f"at {at:g}" for at, _ in value)
            return ", ".join(f"{setting(key, step[1])} {at}" for at, step in zip(starts, value, strict=True))
        case dict() if all(map(str.isdecimal, value)):
            return ", ".join(f"{start} → {setting(key, each)}" for start, each in value.items())
        case list():
            nested = any(isinstance(each, list | dict) for each in value)
            return ("; " if nested else ", ").join(setting(key, each) for each in value) or "none"
        case dict():
            return ", ".join(f"{spaced(name)} {setting(name, each)}" for name, each in value.items())
    return _MODELS.get(value, spaced(value)) if key.endswith("model") else _spelt(spaced(value))


def choice(key: str, value: Any) -> str:
    """One value of a key that varies, in the middle of a sentence."""
    if key in _SWITCHES and str(value).lower() in ("true", "false"):
        return _SWITCHES[key][str(value).lower() == "true"]
    title = key_title(key)
    if key == "years":
        return f"horizon of {value} years"
    return f"{lower(title)}{':' * isinstance(value, str | bool)} {setting(key, value)}"


def number(value: float, style: str = ".1f") -> str:
    """``style`` is a format such as ``.1f``, ``.0%`` or ``+.1f``."""
    if not math.isfinite(value):
        return MISSING
    sign, style = "+" * style.startswith("+"), style.lstrip("+")
    text = f"{value:{sign}z,{style}}"
    return _minus(text) if re.search("[1-9]", text) else text.lstrip("+")


def note(text: str) -> str:
    """A model's note, without the name that a study file has for the model."""
    return printable(text).replace("jump_var", "economy's")


def band(low: float, high: float) -> str:
    """The scenarios between two quantiles."""
    if abs(low + high - 1) < 1e-9:
        return f"middle {100 * (high - low):.4g}% of scenarios"
    return f"from the {100 * low:.4g}% to the {100 * high:.4g}% quantile"


def listing(parts: Iterable[str]) -> str:
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last


def _spelt(text: str) -> str:
    return text.replace("ftk ", "FTK ").replace("catch up", "catch-up")


def _minus(text: str) -> str:
    return "−" + text[1:] if text.startswith("-") else text
