"""Write a table in the ways in which people and programs save it."""

import csv
import io
from dataclasses import dataclass
from datetime import date

import xlsxwriter
from hypothesis import strategies as st


class Money(float):
    """Written with two decimals, and perhaps with a currency and thousands separators."""


class Share(float):
    """Perhaps written with a percent sign."""


@dataclass(frozen=True)
class Dialect:
    workbook: bool = False
    encoding: str = "utf-8"
    delimiter: str = ","
    newline: str = "\n"
    quoting: int = csv.QUOTE_MINIMAL
    decimal: str = "."
    thousands: str = ""
    currency: str = "{}"
    percent_sign: bool = False
    case: str = "lower"
    padding: str = ""
    title: tuple = ()
    empty_rows: bool = False
    indent: int = 0
    date_format: str = "%Y-%m-%d"

    def text(self, value):
        if isinstance(value, Money):
            separator = {"mark": "," if self.decimal == "." else "."}.get(self.thousands, self.thousands)
            text = self.currency.format(f"{value:,.2f}".translate({44: separator, 46: self.decimal}))
        elif isinstance(value, Share) and self.percent_sign:
            text = f"{100 * value:.10g}%".replace(".", self.decimal)
        elif isinstance(value, float):
            text = repr(float(value)).replace(".", self.decimal)
        elif isinstance(value, date):
            text = value.strftime(self.date_format)
        else:
            text = getattr(str(value), self.case)()
        return self.padding + text + self.padding

    def save(self, rows, path):
        lines = [[line] for line in self.title]
        for row in rows:
            cells = [cell if self.workbook and not isinstance(cell, str) else self.text(cell) for cell in row]
            lines.append([""] * self.indent + cells)
            if self.empty_rows:
                lines += [[], [""] * len(lines[-1])]
        if self.workbook:
            return save_workbook(path, Blad1=lines)
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.delimiter, lineterminator=self.newline, quoting=self.quoting)
        writer.writerows(lines)
        path.write_bytes(text.getvalue().encode(self.encoding))
        return path


def save_workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd-mm-yyyy", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


one_of = st.sampled_from
dialects = st.builds(
    Dialect,
    workbook=one_of([False, False, False, True]),
    encoding=one_of(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    delimiter=one_of(",;\t|"),
    newline=one_of(["\n", "\r\n", "\r"]),
    quoting=one_of([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    decimal=one_of(".,"),
    thousands=one_of(["", "mark", " ", "\xa0", "'"]),
    currency=one_of(["{}", "€ {}", "€{}", "{} €", "EUR {}"]),
    percent_sign=st.booleans(),
    case=one_of(["lower", "upper", "title"]),
    padding=one_of(["", " ", "\xa0"]),
    title=one_of(
        [(), ("sep=;",), ("Stichting Pensioenfonds Één, per 1-1-2025", "", "Naar leeftijd; concept")]
    ),
    empty_rows=st.booleans(),
    indent=one_of([0, 0, 2]),
    date_format=one_of(
        ["%Y-%m-%d", "%d-%m-%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "%Y-%m-%d 00:00"]
    ),
)
