"""Which rows are held out together.

Errors last for days, so neighbouring windows must not stand on both sides of a split.
"""

import numpy as np
import pandas as pd

from ..formats.units import DAY_NS
from ..tables.time_grid import nanoseconds

_LARGEST_BLOCK = 0.25  # assumed: the share of the rows that one block may hold
_WINDIEST_SHARE = 0.15  # assumed: of the rows, as many as the test block has by default
_RUN_WIND_MS = 0.5  # assumed: runs whose wind speeds round to one multiple of this may share a wind field


def time_blocks(time: pd.Series, folds: int) -> np.ndarray:
    """Each row's block, numbered in time order: its UTC day or, in a record of too few days, a half or less of one."""
    stamps = nanoseconds(time)
    length = DAY_NS
    while True:
        blocks = pd.factorize(stamps // length)[0]
        sizes = np.bincount(blocks)
        if length == 1 or (len(sizes) > folds + 1 and sizes.max() <= _LARGEST_BLOCK * len(blocks)):
            return blocks
        length = max(length // 2, 1)


def run_blocks(wind: np.ndarray, folds: int, seed: int) -> np.ndarray:
    """Each aeroelastic run's block, numbered at random. Runs at one wind speed are one: they may share a field."""
    blocks = pd.factorize(np.round(wind / _RUN_WIND_MS), sort=True)[0]
    if blocks.max() <= folds:
        blocks = np.arange(len(wind))
    return np.random.default_rng(seed).permutation(blocks.max() + 1)[blocks]


def assign_folds(blocks: np.ndarray, folds: int, test_share: float) -> np.ndarray:
    """Each row's fold, for rows in order of block. The last rows are the test block, whose number is `folds`.

    The test block grows to take its first day whole, unless that would make it half as large again.
    """
    first_test = round(len(blocks) * (1 - test_share))
    block_start = int(np.searchsorted(blocks, blocks[min(first_test, len(blocks) - 1)]))
    if first_test - block_start <= (len(blocks) - first_test) / 2:
        first_test = block_start
    early = blocks[:first_test]
    middles = (np.searchsorted(early, early) + np.searchsorted(early, early, side="right")) / 2
    fold = (middles * folds // max(first_test, 1)).astype(int)
    return np.concatenate([fold, np.full(len(blocks) - first_test, folds)])


def windiest_rows(blocks: np.ndarray, wind: np.ndarray) -> np.ndarray:
    """The rows of the blocks with the highest wind speeds, which test a model beyond its training data."""
    by_block = pd.Series(wind).groupby(blocks).agg(["max", "size"]).sort_values("max", ascending=False, kind="stable")
    rows_before = by_block["size"].cumsum() - by_block["size"]
    return np.isin(blocks, by_block.index[rows_before < _WINDIEST_SHARE * len(wind)])


def thinned(rows: np.ndarray, most: int) -> np.ndarray:
    """At most `most` of `rows`, evenly spaced."""
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(int)]
