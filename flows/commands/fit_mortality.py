"""``pensionfarm fit-mortality``: from deaths and exposures to a parameter file and a life table."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from alm.errors import InputError

if TYPE_CHECKING:
    from alm.mortality.observations import Observations
    from alm.mortality.parameters import Order, Parameters

Switch = Annotated[bool, Parameter(negative=())]


def fit_mortality(
    *files: Path,
    out: Path | None = None,
    model: Literal["lee_carter", "li_lee"] = "lee_carter",
    method: Literal["svd", "poisson", "binomial"] | None = None,
    exposures: Path | None = None,
    population: str | None = None,
    sex: Literal["male", "female", "unisex"] | None = None,
    ages: str | None = None,
    years: str | None = None,
    clip_cohorts: int = 0,
    order: str | None = None,
    backtest: Switch = False,
    closing: Literal["parameters", "yearly", "none"] | None = None,
    group: str | None = None,
    group_file: Path | None = None,
    group_years: str | None = None,
    fade_to_zero: Switch = False,
    credit: str = "",
    table: Path | None = None,
    table_years: str | None = None,
    overwrite: Switch = False,
) -> None:
    """Fit a mortality model to deaths and exposures, and show how well it fits.

    Parameters
    ----------
    files
        Deaths, or death rates such as HMD's life tables: one file, or one for each sex. To export an
        earlier fit, its parameter file (.toml).
    out
        Write the parameters to this TOML file, for a study's mortality.parameters.
    model
        One population's own trend, or a group's trend and one country's deviation from it.
    method
        By default poisson, or svd where the files hold only rates.
    exposures
        A second file, with person-years or the population on 1 January. By default HMD's Exposures file
        beside its Deaths file.
    population
        Which to take from a file with several, such as NL.
    sex
        Fit this sex alone. It also labels a file that does not say.
    ages
        The ages to fit, such as 15-99. By default all up to 90.
    years
        The years to fit, such as 1978-2018. By default the last 50.
    clip_cohorts
        Leave out this many of the oldest and of the youngest cohorts.
    order
        Lee-Carter: the ARIMA order p,d,q of the index, or best for each sex's winner of the back-test. By
        default 0,1,0, a random walk with drift.
    backtest
        Lee-Carter: compare ARIMA orders by their one-year forecasts.
    closing
        How ages up to 120 get their rates. By default the first of these that suits the fit.
    group
        Li-Lee: the population with the common trend, such as EU14.
    group_file
        Li-Lee: the group's data, if in another file.
    group_years
        Li-Lee: the years of the common trend. By default its last 50, up to the country's last.
    fade_to_zero
        Li-Lee: give the deviation no constant, as in AG2018.
    credit
        Whose data these are; kept in the parameter file.
    table
        Write death probabilities with period and cohort life expectancies to this CSV file.
    table_years
        Its years. By default from the first fitted year to 150 years after the last.
    overwrite
        Replace existing files.
    """
    from alm.mortality.diagnostics import describe_fit
    from alm.mortality.fitting import fit_lee_carter, fit_li_lee
    from alm.mortality.observations import by_sex
    from alm.mortality.parameters import read_parameters
    from flows.commands.fit_mortality_data import read_data

    if not files:
        raise InputError("Name a file of deaths or death rates. See pensionfarm fit-mortality --help")
    _check_outputs([out, table], [*files, exposures, group_file], overwrite)
    exported_years = _span("--table-years", table_years)
    for_lee_carter = {"order": order, "backtest": backtest}
    for_li_lee = {
        "group": group,
        "group_file": group_file,
        "group_years": group_years,
        "fade_to_zero": fade_to_zero,
    }
    if files[0].suffix.lower() == ".toml":
        for_data = {"method": method, "exposures": exposures, "population": population, "sex": sex}
        for_fit = {"ages": ages, "years": years, "clip_cohorts": clip_cohorts, "credit": credit}
        _refuse_options("a parameter file", **for_data, **for_fit, **for_lee_carter, **for_li_lee)
        if len(files) > 1:
            raise InputError("Name one parameter file, and no data beside it")
        parameters = read_parameters(files[0])
        parameters = parameters.model_copy(update={"closing": closing or parameters.closing})
        return _deliver(parameters, out, table, exported_years)

    _refuse_options(model, **(for_li_lee if model == "lee_carter" else for_lee_carter))
    rows = read_data(files, exposures, population, sex)
    method = method or ("svd" if "rate" in rows else "poisson")
    name = population or " and ".join(file.name for file in files)
    data = by_sex(rows, name, _span("--ages", ages), _span("--years", years), clip_cohorts=clip_cohorts)
    first = next(iter(data.values()))
    source = f"{method} fit to {name}, ages {_text(first.ages)}, years {_text(first.years)}"
    if model == "lee_carter":
        orders = _orders(data, method, order, backtest)
        source = f"Lee-Carter, {source}. {credit}".strip()
        fit = fit_lee_carter(data, method, order=orders, closing=closing, source=source)
    else:
        if group is None and group_file is None:
            raise InputError("li_lee needs the group with the common trend. Give --group or --group-file")
        rows = read_data(
            (group_file,) if group_file else files, None if group_file else exposures, group, sex
        )
        name, span = group or (group_file or files[0]).name, _span("--group-years", group_years)
        common = by_sex(rows, name, first.ages, span, sexes=list(data), latest=first.years[-1])
        source = (
            f"Li-Lee, {source}, on the trend of {name} in {_text(common[next(iter(data))].years)}. {credit}"
        )
        fit = fit_li_lee(
            common, data, method, constant=not fade_to_zero, closing=closing, source=source.strip()
        )
    print(describe_fit(fit), end="\n\n")
    return _deliver(fit.parameters, out, table, exported_years)


def _orders(
    data: "dict[str, Observations]",
    method: Literal["svd", "poisson", "binomial"],
    text: str | None,
    compare: bool,
) -> "dict[str, Order]":
    from alm.mortality.diagnostics import describe_backtest
    from alm.mortality.lee_carter import estimate
    from alm.mortality.parameters import RANDOM_WALK
    from alm.mortality.time_series import USUAL_ORDERS, backtest

    order = RANDOM_WALK
    if text not in (None, "best"):
        if not (match := re.fullmatch(r"([0-5]), ?([0-2]), ?([0-5])", text or "")):
            raise InputError(
                f"--order {text}: expected best, or p,d,q such as 1,1,0 (d up to 2, the others 5)"
            )
        order = int(match[1]), int(match[2]), int(match[3])
    if compare or text == "best":
        indices = {sex: estimate(own, method).index for sex, own in data.items()}
        candidates = dict.fromkeys([*USUAL_ORDERS, order])
        errors = {sex: {own: backtest(index, own) for own in candidates} for sex, index in indices.items()}
        print(describe_backtest(errors), end="\n\n")
        if text == "best":
            return {sex: min(own, key=own.__getitem__) for sex, own in errors.items()}
    return dict.fromkeys(data, order)


def _deliver(parameters: "Parameters", out: Path | None, table: Path | None, years: range | None) -> None:
    import pandas as pd

    from alm.mortality.annuities import life_table
    from alm.mortality.diagnostics import describe_projection
    from alm.mortality.projection import ProjectedMortality, Projection

    mortality = ProjectedMortality(Projection(model=parameters.model), parameters, parameters.last_year)
    first, last = parameters.years[0], parameters.last_year
    years = years or range(first, last + 151)
    if years[0] < first or years[-1] > last + 500:
        raise InputError(f"--table-years must lie within {first}-{last + 500}")
    print(describe_projection(mortality), end="\n\n")
    if out:
        _write(out, parameters.to_toml())
        print(
            f'Wrote {out}. In a study, set mortality.model = "{parameters.model}" and mortality.parameters.'
        )
    if table:
        ages = range(parameters.first_age, mortality.last_age + 1)
        rows = pd.concat([life_table(mortality, sex, ages, years) for sex in parameters.sexes])
        rows = rows.round({"q": 12, "period_life_expectancy": 4, "cohort_life_expectancy": 4})
        _write(table, rows.to_csv(index=False, lineterminator="\n"))
        print(f"Wrote {table}: ages {_text(ages)}, years {_text(years)}.")
    if not out and not table:
        print("Nothing was written. --out keeps the parameters, and --table the projection.")


def _refuse_options(subject: str, **options: object) -> None:
    for name, value in options.items():
        if value:
            raise InputError(f"--{name.replace('_', '-')} does not apply to {subject}. Leave it out")


def _check_outputs(outputs: list[Path | None], inputs: list[Path | None], overwrite: bool) -> None:
    taken = {path.resolve() for path in inputs if path}
    for path, ending in zip(outputs, (".toml", ".csv"), strict=True):
        if path is None:
            continue
        if path.suffix.lower() != ending:
            raise InputError(f"{path}: the name must end in {ending}")
        if path.resolve() in taken:
            raise InputError(f"{path} is one of the inputs. Write to another file")
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists. Choose another name, or give --overwrite")


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror or error})") from error


def _span(option: str, text: str | None) -> range | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d{1,4})(?:[-:](\d{1,4}))?", text)
    if not match or int(match[1]) > int(match[2] or match[1]):
        raise InputError(f"{option} {text}: expected FIRST-LAST, the lowest first")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def _text(span: range) -> str:
    return f"{span[0]}-{span[-1]}"
