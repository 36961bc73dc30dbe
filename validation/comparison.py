"""What each study's module returns from its `chapter()`: the tests assert it and the page prints it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Figure:
    """One published number beside ours."""

    row: str
    column: str
    ours: float
    published: float
    tolerance: float
    decimals: int = 3

    @property
    def met(self) -> bool:
        return bool(abs(self.ours - self.published) <= self.tolerance)


@dataclass(frozen=True)
class Claim:
    """A published sign, order or verdict."""

    text: str
    met: bool


@dataclass(frozen=True)
class Table:
    """Printed as a grid of rows by columns, each cell holding "ours (published)"."""

    title: str
    figures: list[Figure] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    remark: str = ""


@dataclass(frozen=True)
class Chapter:
    title: str
    introduction: str
    tables: list[Table]

    def misses(self) -> list[Figure | Claim]:
        checks = [check for table in self.tables for check in (*table.figures, *table.claims)]
        return [check for check in checks if not check.met]
