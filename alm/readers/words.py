"""The Dutch and English words that files use, whatever their case, accents, spaces and punctuation."""

import re
import unicodedata
from collections.abc import Mapping


def words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text).casefold()
    return re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters))


def key(text: str) -> str:
    """What is left to compare: "Opgebouwd_Pensioen " gives "opgebouwdpensioen"."""
    return "".join(words(text))


def literal_key(text: str) -> str:
    """As `key`, for what the user spelt out: punctuation counts."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


# What stands in brackets is a unit, unless it makes the column someone or something else's.
BRACKETS = re.compile(r"[(\[](?![^)\]]*(partner|spouse|part.?time|deeltijd|actual|werkelijk))[^)\]]*[)\]]")
UNIT = re.compile(
    r"(\bin )?(\b(eur|euros?|percent|procent(en)?|pct|promille|bps?)\b|[€%‰])"
    r"|(\bin )?\bper ?(mille|1[ .,]?000)\b|(\bx ?)?\b1[ .,]?000(?![\d.,])|\bin (years|jaren)\b"
)


def header_key(text: str) -> str:
    """The key of a header without its unit: "Salaris (€)" gives "salaris"."""
    return key(UNIT.sub(" ", BRACKETS.sub(" ", text[:200].casefold().replace("_", " "))))


def vocabulary(**spellings: str) -> dict[str, str]:
    """Map the key of each meaning, and of each of its comma-separated spellings, to that meaning."""
    return {key(word): meaning for meaning, text in spellings.items() for word in [meaning, *text.split(",")]}


SEX_WORDS = vocabulary(
    male="m, males, man, men, mannen, mannelijk",
    female="f, v, females, woman, women, vrouw, vrouwen, vrouwelijk",
    unisex="u, x, uniseks, sekseneutraal",
)
STATUS_WORDS = vocabulary(
    active="actives, active member, employee, actief, actieve, actieven, actieve deelnemer, deelnemer",
    deferred="deferreds, deferred member, sleeper, slaper, slapers, gewezen, gewezen deelnemer, premievrij",
    disabled="disability, arbeidsongeschikt, arbeidsongeschikte, arbeidsongeschikten, invalide",
    retired="retiree, retirees, pensioner, pensioners, gepensioneerd, gepensioneerde, gepensioneerden",
    survivor="survivors, widow, widower, nabestaande, nabestaanden, weduwe, weduwnaar",
)
AGE_HEADERS = "ages, x, age x, leeftijd, leeftijden, lft, leeftijd op 1 januari"
SEX_HEADERS = "gender, geslacht, sekse, m/v, m/f, man/vrouw"

TOTAL = re.compile(
    r"(grand |sub ?|eind)?(totaal|totalen|totals?)\b.*|.* (totaal|total)|all|alle|all ages|alle leeftijden"
    r"|both|both sexes|beide|mannen en vrouwen"
)


def is_total(text: str) -> bool:
    return TOTAL.fullmatch(" ".join(words(text))) is not None


def look_up(text: str, known: Mapping[str, str], problem: str) -> str:
    if (meaning := known.get(key(text))) is None:
        raise ValueError(problem)
    return meaning


def sex_named_in(text: str) -> str | None:
    """The sex that a title or a file's name speaks of, if it speaks of just one."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|\d", " ", text)
    named = {SEX_WORDS[word] for word in words(spaced) if len(word) > 1 and word in SEX_WORDS}
    return named.pop() if len(named) == 1 else None


# How a header or title states a unit, and how many of that unit make one.
UNITS = {
    "per_100000": (re.compile(r"per 100[ .,]?000\b"), 100_000),
    "basis_points": (re.compile(r"\bbps?\b|basis ?p(oints|unten)"), 10_000),
    "per_mille": (re.compile(r"‰|pro ?mille|per ?mil|per duizend|per thousand|\b1[ .,]?000(?![\d.,])"), 1000),
    "percent": (re.compile(r"%|per ?cent|procent|\bpct\b"), 100),
}


def unit_named_in(text: str) -> str | None:
    plain = " ".join(text.casefold().replace("_", " ").replace("x1", "x 1").split())
    return next((unit for unit, (pattern, _) in UNITS.items() if pattern.search(plain)), None)


def unit_in_title(title: str) -> str | None:
    """As `unit_named_in`, but "UFR 3.3%" is a figure and no unit."""
    return unit_named_in(re.sub(r"\d ?(%|‰|bp)", "", title))


def unit_in_words(unit: str) -> str:
    return {"fraction": "as fractions", "per_mille": "per mille"}.get(unit, f"in {unit.replace('_', ' ')}")


def units_in_one(unit: str) -> int:
    return 1 if unit == "fraction" else UNITS[unit][1]
