"""`python -m validation`: rerun every comparison and write docs/validation.md. A miss gives exit status 1."""

import importlib
import pkgutil
import sys
from pathlib import Path

from validation.comparison import Chapter
from validation.data import HERE
from validation.page import page

PAGE = HERE.parent / "docs" / "validation.md"
FIRST = "holistic_balance_sheet"


def chapters() -> list[Chapter]:
    """From each module here that has a ``chapter()``."""
    names = [module.name for module in pkgutil.iter_modules([str(HERE)]) if not module.name.startswith("_")]
    found = []
    for name in sorted(names, key=lambda name: (name != FIRST, name)):
        module = importlib.import_module(f"validation.{name}")
        if hasattr(module, "chapter"):
            print(f"{name} …", flush=True)
            found.append(module.chapter())
    return found


def write(found: list[Chapter], path: Path) -> int:
    path.write_text(page(found), encoding="utf-8")
    misses = [f"Missed in {chapter.title}: {miss}" for chapter in found for miss in chapter.misses()]
    print(*misses, f"Wrote {path}", sep="\n")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(write(chapters(), PAGE))
