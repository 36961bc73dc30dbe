"""The report's charts. Each takes a result tree, a store or a `Run`, and returns a Matplotlib figure."""

from flows.report.charts.by_cohort import cohort_chart
from flows.report.charts.by_year import chance_chart, fan_chart, line_chart
from flows.report.charts.sweeps import heat_map, sweep_chart
from flows.report.charts.tornado import tornado_chart
from flows.report.charts.working_life import service_chart
from flows.report.run import Run

__all__ = [
    "Run",
    "chance_chart",
    "cohort_chart",
    "fan_chart",
    "heat_map",
    "line_chart",
    "service_chart",
    "sweep_chart",
    "tornado_chart",
]
