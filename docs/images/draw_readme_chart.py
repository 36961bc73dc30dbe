"""Draw the README's chart from the quickstart example: ``python -m docs.images.draw_readme_chart``."""

from pathlib import Path

import alm
from flows.report.charts import fan_chart

if __name__ == "__main__":
    chart = fan_chart(alm.simulate("quickstart"), "pension_result", "How far pensions keep up with wages")
    chart.savefig(Path(__file__).with_name("pension-result.png"), dpi=130, metadata={"Software": None})
