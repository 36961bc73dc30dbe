"""What every instrument tells the kernel."""

from typing import TYPE_CHECKING, ClassVar

from alm.settings import Section
from alm.valuation.basis import PriceSet

if TYPE_CHECKING:
    from alm.study.settings import Settings


class Instrument(Section):
    """Beside each subclass stands ``act(fund, market, parameters, moved)``.

    It changes ``fund`` for a block of scenarios, and writes to ``moved`` the money that this took. It sees
    the funding ratio as the instrument before it left it.
    """

    # Its position in `records.MOVES`. An instrument that moves nothing sets a premium, from date 0 on.
    move: ClassVar[int | None] = None

    def parameters(self, settings: "Settings") -> tuple[float, ...]:
        raise NotImplementedError

    def price_sets(self, settings: "Settings") -> tuple[PriceSet, ...]:
        """Other values of the rights that it needs.

        Their rows in ``fund.relative_value`` are appended to its parameters.
        """
        return ()
