"""Mortality fits beside Bavelaar (2020), the StMoMo package and the AG's projection tables."""

from functools import cache
from statistics import NormalDist

import numpy as np
import pandas as pd

from alm.arrays import Floats, Integers
from alm.draws import Draws
from alm.mortality.annuities import annuity_update_factors, life_table
from alm.mortality.fitting import Fit, fit_lee_carter, fit_li_lee
from alm.mortality.lee_carter import estimate
from alm.mortality.model import Lives
from alm.mortality.observations import Observations, by_sex
from alm.mortality.parameters import RANDOM_WALK, Order
from alm.mortality.projection import LeeCarter, LiLee, ProjectedMortality
from alm.mortality.time_series import backtest
from alm.readers.deaths import read_deaths
from alm.readers.mortality import read_death_rates, read_mortality
from validation.comparison import Chapter, Claim, Figure, Table
from validation.data import DATA, published

FOLDER = DATA / "mortality"
THESIS = published("bavelaar-2020")["figures"]
OTHERS = published("mortality-fits")
PEOPLE = {"male": "men", "female": "women"}
AGES, YEARS = range(15, 100), range(1978, 2019)


def chapter() -> Chapter:
    return Chapter(
        "Mortality",
        "Lee-Carter is fitted as in Bavelaar (2020): by SVD, to the Human Mortality Database's Dutch death "
        "rates at ages 15-99 in 1978-2018. Our copy is a later revision than the thesis had. The likelihood "
        "fits are compared with the R package StMoMo, and Li-Lee with the projections of the Koninklijk "
        "Actuarieel Genootschap (AG). No parameter was tuned.",
        [
            age_parameters(),
            time_index(),
            forecast_errors(),
            update_factors(),
            update_factor_ranges(),
            binomial_fit(),
            ag_life_expectancies(),
            ag_correlations(),
            ag_tables(),
        ],
    )


@cache
def thesis_data() -> dict[str, Observations]:
    rates = pd.concat([read_death_rates(FOLDER / f"NLD_{sex}_life_table_1x1.txt") for sex in PEOPLE])
    return by_sex(rates, "HMD", AGES, YEARS)


@cache
def thesis_fit(order: Order = RANDOM_WALK) -> Fit:
    return fit_lee_carter(thesis_data(), "svd", order=order, closing="none")


def _series(
    key: str, column: str, ours: Floats, first: int, shown: tuple[int, ...], decimals: int
) -> tuple[list[Figure], Claim]:
    """Some rows of a long published column, and a claim on all of them."""
    values, tolerance = THESIS[key]["values"], THESIS[key]["tolerance"]
    figures = [
        Figure(label, column, float(ours[int(label) - first]), value, tolerance, decimals)
        for label, value in values.items()
    ]
    worst = max(figures, key=lambda figure: abs(figure.ours - figure.published))
    claim = Claim(
        f"{column}: all {len(figures)} values are within {tolerance:g}; the largest gap is "
        f"{abs(worst.ours - worst.published):.{decimals}f}, at {worst.row}",
        all(figure.met for figure in figures),
    )
    return [figure for figure in figures if int(figure.row) in shown], claim


def _table(title: str, columns: list[tuple[list[Figure], Claim]], claims: list[Claim], remark: str) -> Table:
    figures = [figure for own, _ in columns for figure in own]
    return Table(title, figures, [claim for _, claim in columns] + claims, remark)


def age_parameters() -> Table:
    shown = (15, 30, 50, 67, 80, 90, 99)
    columns = [
        _series(
            f"appendix_{greek}_{sex}", f"{name}, {PEOPLE[sex]}", getattr(own, name), AGES[0], shown, digits
        )
        for sex, own in thesis_fit().estimates.items()
        for greek, name, digits in (("alpha", "a", 4), ("beta", "b", 5))
    ]
    sums = [(own.b.sum() - 1, own.index.sum()) for own in thesis_fit().estimates.values()]
    normalised = Claim("b sums to 1 and κ to 0", bool(np.abs(sums).max() < 1e-10))
    return _table("Lee-Carter parameters by age (Bavelaar, appendix)", columns, [normalised], "")


def time_index() -> Table:
    fit = thesis_fit()
    figures, claim = _series(
        "appendix_kappa_male", "men", fit.estimates["male"].index, YEARS[0], (1978, 1998, 2018), 3
    )
    for sex, key in (("male", "eq33_random_walk_male"), ("female", "eq34_random_walk_female")):
        dynamics, entry = fit.parameters.sexes[sex].trend.dynamics, THESIS[key]
        for row, ours in (("drift", dynamics.constant), ("sigma", dynamics.volatility)):
            figures.append(Figure(row, PEOPLE[sex], ours, entry["values"][row], entry["tolerance"], 4))
    remark = "The thesis prints women's a(x) where their κ belongs, so only men's κ can be compared."
    return Table("The index κ and its random walk (Bavelaar, equations 33 and 34)", figures, [claim], remark)


def forecast_errors() -> Table:
    figures, errors, gaps = [], {}, []
    for sex, own in thesis_fit().estimates.items():
        main, others = THESIS[f"table1_mse_{sex}"], THESIS[f"table1_mse_other_orders_{sex}"]["values"]
        errors[sex] = {}
        for text in main["values"] | others:
            p, d, q = map(int, text.split(","))
            errors[sex][text] = backtest(own.index, (p, d, q), main["settings"]["first_training_years"])
        figures += [
            Figure(f"ARIMA({text})", PEOPLE[sex], errors[sex][text], value, main["tolerance"][text])
            for text, value in main["values"].items()
        ]
        gaps += [abs(errors[sex][text] / value - 1) for text, value in others.items()]
    men, women = errors["male"], errors["female"]
    once_differenced = [text for text in men if text.split(",")[1] == "1"]
    claims = [
        Claim("ARIMA(1,1,0) forecasts best for women", min(women, key=women.__getitem__) == "1,1,0"),
        Claim(
            "No ARIMA(p,1,q) beats the random walk for men",
            min(once_differenced, key=men.__getitem__) == "0,1,0",
        ),
    ]
    remark = (
        "One-year forecasts of 2005-2018, each fitted on all earlier years. The thesis does not state its "
        f"procedure; this one reproduces it. Its {len(gaps)} other entries depend on the optimiser: "
        f"{sum(gap < 0.02 for gap in gaps)} of ours are within 2%, and the largest gap is {max(gaps):.0%}."
    )
    return Table("Mean squared forecast errors of κ (Bavelaar, Table 1)", figures, claims, remark)


def factors_by_age(sex: str, normals: Floats, order: Order = RANDOM_WALK) -> Floats:
    """Update factors ``[age at valuation, scenario]`` after the shocks ``normals[year, scenario]``."""
    mortality = ProjectedMortality(LeeCarter(sex_correlation=1), thesis_fit(order).parameters, YEARS[-1])
    horizon = len(normals)
    lives = Lives(np.full(len(AGES), list(PEOPLE).index(sex)), YEARS[-1] + horizon - np.array(AGES))
    paths = mortality.paths_from(lives, np.stack([normals, normals], axis=1))
    prices = 1.03 ** -np.arange(100.0)
    return annuity_update_factors(
        mortality, paths, lives, start_year=YEARS[-1], date=horizon, pension_age=67, prices=prices
    )


def factor_quantiles(sex: str, level: float, horizon: int = 1) -> Floats:
    """Exact: under a random walk the factor depends on the sum of the shocks alone, and monotonically."""
    shocks = NormalDist().inv_cdf(level) / np.sqrt(horizon) * np.tile([1, -1], (horizon, 1))
    both_tails = factors_by_age(sex, shocks)
    return both_tails.min(axis=1) if level < 0.5 else both_tails.max(axis=1)


def update_factors() -> Table:
    columns, last = [], []
    for key, entry in THESIS.items():
        if key.startswith("appendix_cwa") and entry["status"] == "approximate":
            sex, level = entry["settings"]["sex"], entry["settings"]["level"]
            ours = factor_quantiles(sex, level)
            columns.append(
                _series(key, f"{PEOPLE[sex]}, {level:.1%}", ours, AGES[0], (25, 45, 67, 85, 95), 4)
            )
            last.append(ours[-1])
    closed = Claim("At 99, with one payment left, the factor is exactly 1", set(last) == {1.0})
    remark = (
        "An annuity from age 67 at 3%, on next year's best estimate over this year's. Rows are ages then."
    )
    return _table("Quantiles of the annuity update factor (Bavelaar, appendix)", columns, [closed], remark)


def update_factor_ranges() -> Table:
    width = {
        (sex, horizon): np.abs([factor_quantiles(sex, level, horizon) - 1 for level in (0.025, 0.975)]).max(
            axis=0
        )
        for sex in PEOPLE
        for horizon in (1, 2)
    }
    normals = np.hstack([Draws(1, block).normal("mortality", 2) for block in range(4)])
    walk, arima = (
        np.ptp(np.quantile(factors_by_age("female", normals, order), [0.025, 0.975], axis=1), axis=0)
        for order in (RANDOM_WALK, (1, 1, 0))
    )
    claims = [
        Claim(
            "Women's range is wider than men's",
            all(width["female", h].max() > width["male", h].max() for h in (1, 2)),
        ),
        Claim(
            "Two years give a wider range than one",
            all((width[sex, 2] > width[sex, 1])[:-1].all() for sex in PEOPLE),
        ),
        Claim(
            "The range is wider at 25 than at 85",
            all(own[25 - AGES[0]] > own[85 - AGES[0]] for own in width.values()),
        ),
        Claim("ARIMA(1,1,0) narrows women's two-year range", bool((arima < walk)[:-1].all())),
    ]
    printed = THESIS["section7_1_cwa_range"]["values"]
    ranges = "; ".join(
        f"{PEOPLE[sex]} over {horizon} year{'s' * (horizon > 1)} {own.max():.1%} "
        f"({printed[f'{sex}_h{horizon}']:g}%)"
        for (sex, horizon), own in width.items()
    )
    remark = f"The widest 95% range around 1, with the thesis's round figures in brackets: {ranges}."
    return Table("How the update factor's range varies (Bavelaar, Figures 6-8)", [], claims, remark)


def binomial_fit() -> Table:
    deaths = read_deaths(FOLDER / "ew_male_deaths_exposures_1961_2011.csv")
    data = by_sex(deaths, "EW", range(55, 90), range(1961, 2012), clip_cohorts=3)
    fit, entry = estimate(data["male"], "binomial"), OTHERS["stmomo"]
    ours = {"parameters": fit.free_parameters, "AIC": fit.aic, "BIC": fit.bic}
    figures = [
        Figure("Lee-Carter", name, ours[name], value, entry["tolerance"][name], int(name != "parameters"))
        for name, value in entry["values"].items()
    ]
    remark = "Men in England and Wales, ages 55-89, 1961-2011, without the three oldest and youngest cohorts."
    return Table(
        "Binomial likelihood (Villegas, Kaishev and Millossovich, StMoMo, Table 2)", figures, [], remark
    )


@cache
def _deaths(population: str, revision: int) -> pd.DataFrame:
    return read_deaths(FOLDER / f"nl_eu14_deaths_exposures_1970_{revision}.csv", population=population)


@cache
def ag_fit(edition: int) -> Fit:
    revision, european_years, dutch_years = {
        2018: (2018, range(1970, 2017), range(1970, 2018)),
        2020: (2018, range(1970, 2019), range(1983, 2020)),
        2024: (2019, range(1970, 2020), range(1983, 2020)),
    }[edition]
    return fit_li_lee(
        by_sex(_deaths("EU14", revision), "EU14", years=european_years),
        by_sex(_deaths("NL", 2019), "NL", years=dutch_years),
        constant=edition >= 2020,
        closing="parameters" if edition >= 2022 else "yearly",
    )


def _ag_projection(edition: int) -> ProjectedMortality:
    parameters = ag_fit(edition).parameters
    return ProjectedMortality(LiLee(), parameters, parameters.last_year)


def ag_life_expectancies() -> Table:
    entry, figures = OTHERS["ag"]["cohort_life_expectancy"], []
    for edition in (2018, 2020):
        for row in entry[f"AG{edition}"]:
            age, year = row["age"], row["year"]
            for sex, people in PEOPLE.items():
                table = life_table(_ag_projection(edition), sex, range(age, age + 1), range(year, year + 1))
                ours = table["cohort_life_expectancy"].item()
                label = f"AG{edition}, age {age} in {year}"
                figures.append(Figure(label, people, ours, row[sex], entry["tolerance"], 2))
    return Table("Cohort life expectancy by Li-Lee (AG)", figures)


def ag_correlations() -> Table:
    entry, fit = OTHERS["ag"]["correlation_2018"], ag_fit(2018)
    ours = pd.DataFrame(fit.parameters.correlation, list(fit.estimates), list(fit.estimates))
    figures = [
        Figure(row, column, ours.loc[row, column], value, entry["tolerance"])
        for row, values in entry["values"].items()
        for column, value in values.items()
    ]
    return Table("Correlation of the yearly shocks (AG2018)", figures)


def _beside_ag_table(edition: int, sex: str, years: Integers) -> tuple[Floats, Floats]:
    """Our force of mortality and the AG's q, ``[age, year]``."""
    rows = read_mortality(FOLDER / f"prognosetafel{edition}_{'mannen' if sex == 'male' else 'vrouwen'}.csv")
    theirs = rows.pivot(index="age", columns="year", values="q")[years].to_numpy()
    return _ag_projection(edition).surfaces[list(PEOPLE).index(sex)].force(years), theirs


def ag_tables() -> Table:
    figures, old, new = [], OTHERS["ag"]["table_2020"], OTHERS["ag"]["table_2024"]
    for sex, people in PEOPLE.items():
        force, theirs = _beside_ag_table(2020, sex, np.arange(2020, 2121))
        gap = np.abs(-np.expm1(-force) / theirs - 1)[40:].max()
        figures.append(
            Figure("AG2020, ages 40-120 to 2120: relative", people, gap, 0, old["relative_tolerance"], 4)
        )
        force, theirs = _beside_ag_table(2024, sex, np.arange(2023, 2201))
        excess = np.log(-np.log1p(-theirs[:, 0]) / force[:, 0])
        force *= np.exp(np.outer(excess, new["excess_decay"] ** np.arange(force.shape[1])))
        gap = np.abs(-np.expm1(-force) - theirs).max()
        figures.append(Figure("AG2024, ages 0-120 to 2200: absolute", people, gap, 0, new["tolerance"], 5))
    remark = (
        "AG2024 adds excess mortality after COVID-19, which pensionfarm does not fit. For this comparison it "
        "is read from the table's 2023 column and fades by a quarter each year, as the AG has it; so 2023 "
        "agrees by construction, and the later years test the fit."
    )
    return Table("Largest gap between our death probabilities and the AG's tables", figures, [], remark)
