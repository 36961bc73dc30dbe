"""The two pages that commands write."""

from docs import generate_study_file
from validation.__main__ import write
from validation.comparison import Chapter, Claim, Figure, Table


def test_the_reference_is_current():
    page = generate_study_file.PAGE.read_text(encoding="utf-8")
    assert page == generate_study_file.with_reference(page), "run `python -m docs.generate_study_file`"


def test_every_key_has_a_description():
    tables = list(generate_study_file.tables())
    assert {"", "economy", "fund.pensions.NAME", "policy.indexation.actives"} <= {
        table.key for table in tables
    }
    assert [
        (table.key, name) for table in tables for name, key in table.keys.items() if not key.description
    ] == []


def test_the_validation_page_shows_a_miss_and_fails(tmp_path):
    met = Table("Met", [Figure("a", "x", 1.04, 1.0, 0.05, 2)], [Claim("Rises", True)])
    long = Table("Long", [Figure(str(age), "x", 0.2 * (age == 40), 0.0, 0.1, 1) for age in range(100)])
    path = tmp_path / "validation.md"
    assert write([Chapter("Study", "", [met])], path) == 0
    assert "| a | 1.04 (1.00) | 0.05 |" in path.read_text(encoding="utf-8")
    assert write([Chapter("Study", "", [met, long])], path) == 1
    assert "| x | 99 of 100 | **0.2 (0.0)** | 40 | 0.1 |" in path.read_text(encoding="utf-8")
    assert write([Chapter("Study", "", [Table("Order", claims=[Claim("Falls", False)])])], path) == 1
