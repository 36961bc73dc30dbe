"""The `[economy]` table: one of the scenario models, chosen by its key `model`."""

from typing import Annotated

from pydantic import Field

from alm.economy.black_scholes import BlackScholes
from alm.economy.cp2022 import Cp2022
from alm.economy.curve import Curve
from alm.economy.file import File
from alm.economy.jump_var import JumpVar
from alm.economy.knw import Knw

EconomySettings = Annotated[
    JumpVar | BlackScholes | Curve | Knw | Cp2022 | File, Field(discriminator="model")
]
