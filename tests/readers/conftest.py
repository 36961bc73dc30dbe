import pytest


@pytest.fixture
def file(tmp_path):
    """`file(text)` writes a file; " / " in the text starts a new line."""

    def write(text, name="table.csv"):
        path = tmp_path / name
        path.write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        return path

    return write


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    """One path that the examples of a property test write over."""
    return tmp_path_factory.mktemp("readers") / "table"
