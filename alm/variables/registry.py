"""The registry of variables, and the ways to add to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from alm.study.settings import Settings

MONEY = "currency"  # that of the members file
RATIO = "1"


@dataclass(frozen=True)
class Variable:
    name: str
    dims: tuple[str, ...]
    units: str
    long_name: str
    description: str = ""
    dtype: str = "float64"

    @property
    def attrs(self) -> dict[str, str]:
        comment = {"comment": self.description} if self.description else {}
        return {"long_name": self.long_name, "units": self.units} | comment


@dataclass(frozen=True)
class Dimension:
    long_name: str
    # Fixed, or taken from the settings. None where they depend on the whole study.
    labels: Sequence[Any] | Callable[["Settings"], Sequence[Any]] | None = None
    units: str = RATIO


# Paths, sums and scenarios, as the workers write them.
STORED: dict[str, Variable] = {}
# The reductions. Their dimensions follow those of the alternatives and the sweep.
SUMMARY: dict[str, Variable] = {}
DIMENSIONS: dict[str, Dimension] = {
    "variant": Dimension("variant"),
    "alternative": Dimension("alternative"),
    "case": Dimension("sensitivity case"),
    "scenario": Dimension("scenario"),
    "batch": Dimension("small batch of scenarios"),
    "block": Dimension("large batch of scenarios"),
    "year": Dimension("calendar year", units="year"),
    "cohort": Dimension("birth year", units="year"),
    "quantile": Dimension("quantile", lambda settings: sorted(settings.quantiles)),
}


def path(
    name: str, units: str, long_name: str, description: str = "", dims: tuple[str, ...] = ("year",)
) -> None:
    """Something that each variant has in each scenario."""
    STORED[name] = Variable(name, ("variant", "scenario", *dims), units, long_name, description, "float32")


def sums(name: str, dims: tuple[str, ...], long_name: str, description: str = "", units: str = MONEY) -> None:
    """Sums over fixed batches of scenarios, from which the summary takes means and standard errors."""
    STORED[name] = Variable(name, dims, units, long_name, description)


def figure(
    name: str,
    dims: tuple[str, ...],
    units: str,
    long_name: str,
    description: str = "",
    *,
    compared: bool = False,
) -> None:
    """A figure in the summary that has no standard error."""
    variable = SUMMARY[name] = Variable(name, dims, units, long_name, description)
    if compared:
        _twin(variable, "_change", f"change in {long_name}", "Against the base.")


def estimate(
    name: str,
    dims: tuple[str, ...],
    units: str,
    long_name: str,
    description: str = "",
    *,
    compared: bool = True,
) -> None:
    """A Monte Carlo mean, or a function of such means, with its standard error."""
    figure(name, dims, units, long_name, description, compared=compared)
    _twin(SUMMARY[name], "_se", f"standard error of {long_name}")
    if compared:
        _twin(
            SUMMARY[name],
            "_change_se",
            f"standard error of the change in {long_name}",
            "Of the paired difference.",
        )


def distribution(name: str, dims: tuple[str, ...] = ("year",)) -> None:
    """The real-world mean, standard deviation and quantiles of a path."""
    units, long_name = STORED[name].units, STORED[name].long_name
    estimate(f"{name}_mean", dims, units, f"mean {long_name}")
    figure(f"{name}_sd", dims, units, f"standard deviation of the {long_name}")
    figure(f"{name}_quantile", ("quantile", *dims), units, f"quantiles of the {long_name}", compared=True)


def _twin(variable: Variable, suffix: str, long_name: str, description: str = "") -> None:
    name = variable.name + suffix
    SUMMARY[name] = replace(variable, name=name, long_name=long_name, description=description)
