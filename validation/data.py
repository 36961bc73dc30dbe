"""Where the published figures and the real data files are."""

import json
import os
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
DATA = Path(os.environ.get("PENSIONFARM_DATA", HERE.parents[1] / "shared" / "data"))


def published(name: str) -> Any:
    return json.loads((HERE / "published" / f"{name}.json").read_text(encoding="utf-8"))
