"""The `[mortality]` table of a study. Each model has ``build(inputs, start_year) -> Mortality``."""

from typing import Annotated

from pydantic import Field

from alm.mortality.gompertz import Gompertz
from alm.mortality.projection import LeeCarter, LiLee
from alm.mortality.table import Table

MortalitySettings = Annotated[Gompertz | Table | LeeCarter | LiLee, Field(discriminator="model")]
