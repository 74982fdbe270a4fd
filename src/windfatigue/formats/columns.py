"""Finding a column by the name that a user gave it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from ..errors import InputError, nearest
from .files import TURBINE
from .sheet import Sheet
from .text import fold, letters, tidy
from .units import unit_in_name, without_unit


def locate(sheets: Sequence[Sheet], name: str) -> dict[int, int]:
    """The position of `name` in each sheet that has it.

    An exact match wins over one that ignores case and spaces, and that over one that ignores punctuation or
    a unit in brackets. ``#3`` is the third column. A name that fits several columns is an error.
    """
    spellings: list[Callable[[str], str]] = [str, fold, _without_unit, letters]
    for spell in spellings:
        key = (fold if spell is _without_unit else spell)(name)
        hits = sorted({(s, i) for s, i, text in _names(sheets) if key and spell(text) == key})
        if len({sheets[s].names[i] for s, i in hits}) > 1 or len(dict(hits)) < len(hits):
            listed = "; ".join(_describe(sheets[s], i) for s, i in hits[:20])
            raise InputError(f"{name!r} fits {len(hits)} columns: {listed}. Ask for one by its full name or #number.")
        if hits:
            return dict(hits)
    if len(sheets) == 1 and re.fullmatch(r"#\d+" if sheets[0].time is None else r"#?\d+", name):
        position = int(name.lstrip("#")) - sheets[0].first_number
        return {0: position} if 0 <= position < len(sheets[0].names) else {}
    return {}


def absent(sheets: Sequence[Sheet], name: str) -> str:
    """What to tell a user whose column is not there."""
    if not any(text for sheet in sheets for text in sheet.names):
        return f"it has no header, so no column {name!r}. Ask for one by its place, such as #2."
    return f"it has no column {name!r}. {nearest(name, (text for sheet in sheets for text in sheet.names if text))}"


def turbines_in_names(sheets: Sequence[Sheet], templates: Iterable[str]) -> list[str]:
    """The turbines of a table with one column per turbine, from names such as ``{turbine}_Power``.

    Only names that fit as many templates as any does are turbines: ``T01_Reactive_Power`` names none.
    """
    fits: dict[str, set[str]] = {}
    for template in templates:
        pattern = re.compile(re.escape(tidy(template)).replace(re.escape(TURBINE), "(.+)"), re.IGNORECASE)
        for _, _, text in _names(sheets):
            if match := pattern.fullmatch(tidy(text)):
                fits.setdefault(match[1], set()).add(template)
    return [
        name for name in fits if not any(name != other and other in name and fits[name] < fits[other] for other in fits)
    ]


def unit_of(sheet: Sheet, position: int) -> str:
    return sheet.units[position] or unit_in_name(sheet.names[position])


def _names(sheets: Sequence[Sheet]) -> Iterator[tuple[int, int, str]]:
    for s, sheet in enumerate(sheets):
        for i, text in (*enumerate(sheet.names), *sheet.aliases.items()):
            yield s, i, text


def _without_unit(text: str) -> str:
    return fold(without_unit(text))


def _describe(sheet: Sheet, position: int) -> str:
    alias = sheet.aliases.get(position, "")
    more = f" ({' '.join(alias.split())})" if alias not in sheet.names[position] else ""
    return f"#{position + sheet.first_number} {sheet.names[position]}{more}"
