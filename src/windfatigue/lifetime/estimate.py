"""One channel's damage by one method, with all that its life needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .cleaning import Repair
from .exposure import Exposure
from .future import Future
from .ledger import Ledger
from .life import Limit
from .load_errors import LoadErrors
from .rate import Errors


@dataclass(frozen=True)
class Estimate:
    channel: str
    method: str
    component: str | None
    ledger: Ledger
    under: Callable[[Exposure], Ledger]  # its ledger with other wakes, stops or caps on power
    errors: LoadErrors
    limits: list[Limit]
    is_trained_on: bool = False
    notes: Sequence[str] = ()
    repairs: Sequence[Repair] = ()
    doubts: Callable[[Future], Errors] | None = None  # for a screening life, how far each input moves its DEL
