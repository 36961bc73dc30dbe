"""The report's charts. Each takes a result tree, a store or a `Run`, and returns a Matplotlib figure."""

from flows.report.charts.by_cohort import cohort_chart
from flows.report.charts.by_year import chance_chart, fan_chart, line_chart
from flows.report.charts.longevity import annuity_chart, buffer_chart
from flows.report.charts.sweeps import heat_map, sweep_chart
from flows.report.charts.tornado import tornado_chart
from flows.report.charts.transition import division_chart, pension_chart
from flows.report.charts.working_life import service_chart
from flows.report.run import Run

__all__ = [
    "Run",
    "annuity_chart",
    "buffer_chart",
    "chance_chart",
    "cohort_chart",
    "division_chart",
    "fan_chart",
    "heat_map",
    "line_chart",
    "pension_chart",
    "service_chart",
    "sweep_chart",
    "tornado_chart",
]
