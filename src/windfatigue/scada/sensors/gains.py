"""An anemometer's gain in each piece of its record, as far as its power and its neighbours agree on it.

    wind for the power    = gain + a weak rotor
    wind over the others' = gain + a windier place

All are logarithms, and relative to the fleet, whose own gain cannot be seen.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .neighbours import NOTABLE, Ratios, Seen, seen_between

_ALIKE = 0.015  # assumed: sound anemometers differ by so much, and are left as they are
_PLACE_SHARE = 1 / 3  # assumed: with no step to go by, the place may hide no more of a gain
_USUAL_DAYS = 10  # assumed: a shorter piece is too unsure to set the others against


class Levels(NamedTuple):
    """Of one piece."""

    by_power: float  # its wind for the power, over the fleet's
    by_neighbours: float  # its wind over what the others' power implies: a median, which passes over hours in a wake
    days: int  # that were seen
    ratios: Ratios  # its wind over each neighbour's, which shows a change more sharply

    def over(self, fleet: float) -> "Levels":
        return self._replace(by_power=self.by_power - fleet, by_neighbours=self.by_neighbours - fleet)


def usual_piece(pieces: Sequence[Levels]) -> int:
    """The index of the one that is most like the fleet, if it is long enough; of several alike, the longest."""
    by_power, by_neighbours, days = np.transpose([piece[:3] for piece in pieces])
    unlike_fleet = np.abs(by_power) + np.nan_to_num(np.abs(by_neighbours)) / 2  # places differ more than rotors do
    unlike_fleet = np.where(_are_sure(pieces), unlike_fleet, np.inf)
    return int(np.where(unlike_fleet <= unlike_fleet.min() + _ALIKE, days, -1).argmax())


def _are_sure(pieces: Sequence[Levels]) -> list[bool]:
    least_days = min(_USUAL_DAYS, max(piece.days for piece in pieces))
    return [piece.days >= least_days and bool(np.isfinite(piece.by_power)) for piece in pieces]


def agreed(by_power: float, seen: Seen) -> float:
    """The gain that both show: the smaller of the two where they have the same sign, and 0 elsewhere.

    Within the neighbours' leeway the two agree, and the power's figure is taken as the sharper one. For the same
    reason, a gain that is smaller than the leeway counts only if both show it alike.
    """
    smaller = min(abs(by_power), abs(seen.size)) if by_power * seen.size > 0 else 0.0
    unshared = abs(by_power) - smaller
    if smaller > max(NOTABLE, unshared) and unshared < seen.leeway:
        return by_power
    least = min(_ALIKE + unshared, max(seen.leeway, NOTABLE))
    return float(np.copysign(smaller, by_power)) if smaller > least else 0.0


def blamed(by_power: float, seen: Seen) -> float:
    """What a finding puts down to the anemometer: all of a change if the neighbours see over half, and else none."""
    return by_power if by_power * seen.size > by_power**2 / 2 else 0.0


def gains_of(pieces: Sequence[Levels], gain_in: Callable[[float, Seen], float] = agreed) -> np.ndarray:
    """The piece that is most like the fleet is judged by its levels, and the others by their changes from it.

    So a windier place, or a rotor that was always weak, takes nothing from a step. A place does not change. Where that
    would leave a change in the neighbours' figure unexplained, the rotor and the anemometer have both changed, and the
    piece is judged from the one next to it, unless that would make its rotor stronger than usual.
    """
    by_power = np.array([piece.by_power for piece in pieces])
    is_sure = _are_sure(pieces)
    usual = usual_piece(pieces)
    gains = np.zeros(len(pieces))
    leeway = min(NOTABLE, _PLACE_SHARE * abs(by_power[usual]))
    gains[usual] = gain_in(by_power[usual], Seen(pieces[usual].by_neighbours, leeway))

    def seen_from(other: int, piece: int) -> tuple[float, Seen]:
        """The piece's gain, and what that leaves unexplained of the change that the neighbours see."""
        seen = seen_between(pieces[other].ratios, pieces[piece].ratios)
        change = gain_in(by_power[piece] - by_power[other], seen)
        return gains[other] + change, seen._replace(size=abs(seen.size - change))

    for piece in [*range(usual + 1, len(pieces)), *range(usual - 1, -1, -1)]:
        gains[piece], unexplained = seen_from(usual, piece)
        next_to_it = piece - 1 if piece > usual else piece + 1
        gain, left = seen_from(next_to_it, piece)
        is_no_stronger = by_power[piece] - gain > by_power[usual] - gains[usual] - NOTABLE
        explains_more = left.size < min(left.leeway, unexplained.size - unexplained.leeway)
        if explains_more and is_sure[next_to_it] and is_no_stronger:
            gains[piece] = gain
    return np.where(np.abs(gains) > _ALIKE, gains, 0.0)
