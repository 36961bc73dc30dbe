"""What all tables of the study file share: strict validation, and the kinds of number they hold."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, WrapValidator

Measure = Literal["real_world", "risk_neutral"]

# In arrays a sex is its position here.
SEXES = ("male", "female", "unisex")
OLDEST_AGE = 120


class Section(BaseModel):
    """One table of the study file. The docstring under each field is its entry in the reference.

    A validator that raises ``ValueError`` has its message shown behind the file and the table's key.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )


def fraction(lowest: float, highest: float) -> AfterValidator:
    """Limit a rate or ratio to a range, with a hint where it looks like a percentage."""

    def check(value: float) -> float:
        if lowest <= value <= highest:
            return value
        message = f"expected a fraction from {lowest:g} to {highest:g}, got {value:g}"
        if lowest <= value / 100 <= highest:
            message += f". For {value:g}% write {value / 100:g}"
        raise ValueError(message)

    return AfterValidator(check)


def _register_file(value: Any, validate: Any, info: ValidationInfo) -> str:
    text = validate(value)
    return text if info.context is None else info.context.register(value)


Share = Annotated[float, fraction(0, 1)]
Rate = Annotated[float, fraction(-0.1, 0.25)]
FundingRatio = Annotated[float, fraction(0.01, 5)]
Age = Annotated[int, Field(ge=0, le=OLDEST_AGE)]
Year = Annotated[int, Field(ge=1900, le=2300)]

# The name of a file, to be opened through `alm.inputs.Inputs` alone.
InputFile = Annotated[str, WrapValidator(_register_file)]
