"""The report: one HTML file that needs no script and no network."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from flows.report import words
from flows.report.charts.drawing import Drawing
from flows.report.run import Run
from flows.report.sections import SECTIONS


@contextmanager
def _without_collection() -> Iterator[None]:
    """Charts are many small objects, and looking for garbage among them takes a fifth of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def write_page(run: Run, file: BinaryIO) -> None:
    environment = Environment(
        loader=PackageLoader("flows.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"inline": _inline, "anchor": _anchor}
    sections = [section for build in SECTIONS if (section := build(run)).blocks]
    page = environment.get_template("report.html").render(
        title=run.title,
        description=words.printable(" ".join(run.settings.get("description", "").split())),
        version=run.attributes["pensionfarm_version"],
        sections=sections,
    )
    file.write(page.encode())


def _inline(drawing: Drawing) -> Markup:
    """As part of the page. Matplotlib has escaped the text, so these patterns meet only its own tags."""
    root = re.search(r'<svg [^>]*viewBox="([\d. ]+)"[^>]*>', svg := drawing.svg())
    assert root is not None
    body = re.sub(r'<g id="[^"]*"', "<g", svg[root.end() :])
    opening = Markup('<svg viewBox="{}" role="img" aria-label="{}">').format(root[1], drawing.title)
    return opening + Markup(re.sub(r"\n +<", "\n<", body))


def _anchor(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower()).strip("-")
