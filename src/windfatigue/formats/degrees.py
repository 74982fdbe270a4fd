"""Latitudes and longitudes as people write them: decimal, or in degrees, minutes and seconds."""

import re

import numpy as np
import pyarrow as pa

from .numbers import BadCell, is_text, to_numbers, to_text

_PART = r"(\d+(?:[.,]\d+)?)"
_MARK = r"""(?:[\s°º˚d:'′’m"″”]+)"""
_ANGLE = re.compile(rf"([NSEW])?\s*([-+−])?{_PART}(?:{_MARK}{_PART})?(?:{_MARK}{_PART})?s?{_MARK}?([NSEW])?")
_IS_PLAIN = re.compile(r"[-+−]?[\d.,]*([eE][-+]?\d+)?|\D*")


def to_degrees(column: pa.Array, decimal: str, is_stated: bool) -> np.ndarray:
    """Positive to the north and to the east. The parameters are as for `to_numbers`."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    codes, words, _ = to_text(column)
    if not is_text(column) or all(map(_IS_PLAIN.fullmatch, words)):
        return to_numbers(column, decimal, is_stated)
    values = np.full(len(words), np.nan)
    for index, word in enumerate(words):
        if re.search(r"\d", word):
            values[index] = _angle(word, int(np.argmax(codes == index)))
    return values[codes]


def _angle(word: str, row: int) -> float:
    """``degrees + minutes / 60 + seconds / 3600``, negative in the south and the west."""
    if match := _ANGLE.fullmatch(word):
        before, sign, *written, after = match.groups()
        parts = [float(part.replace(",", ".")) for part in written if part]
        has_one_side = sum(map(bool, (before, sign, after))) <= 1
        if has_one_side and all(part < 60 for part in parts[1:]) and all(part % 1 == 0 for part in parts[:-1]):
            size = sum(part / 60**place for place, part in enumerate(parts))
            return -size if (before or sign or after) in ("S", "W", "-", "−") else size
    raise BadCell(row, f"{word!r} is no latitude or longitude. Write it as -5.5847, or as 5°35'04.9\"W")
