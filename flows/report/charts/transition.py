"""What a transition to personal capitals does to each cohort."""

from flows.report.charts.by_year import Panel, line_chart, required
from flows.report.charts.drawing import Drawing
from flows.report.run import Source, as_run

_WEATHER = {5: "Bad weather (1 in 20)", 50: "Expected (median)", 95: "Good weather (1 in 20)"}


def division_chart(results: Source) -> Drawing:
    """How much more or less each cohort's capital is than the value of its accrued pension."""
    panel = Panel("wealth_adjustment", "Capital against the value of the accrued pension")
    return line_chart(results, [panel], "What the division gives each year of birth")


def pension_chart(results: Source, years_retired: int | None = None) -> Drawing:
    """The real pension per head by cohort, in bad, expected and good weather.

    Parameters
    ----------
    years_retired
        One of the study's `years_retired`; by default the first.
    """
    run = as_run(results)
    required(run, "real_pension_percentile")
    choices = run.labels("years_retired")
    years = choices[0] if years_retired is None else years_retired
    panels = [
        Panel("real_pension_percentile", _WEATHER[level], (position, choices.index(years)))
        for position, level in enumerate(run.labels("percentile"))
    ]
    when = f"{years} years after retiring" if years else "on retiring"
    return line_chart(run, panels, f"The pension {when}, in the prices of {run.start_year}", one_scale=True)
