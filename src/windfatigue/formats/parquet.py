"""Parquet files. A stored pandas index is a column like any other."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import Note
from .files import is_url, open_binary
from .sheet import CHUNK_ROWS, Layout, Sheet


def open_parquet(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    with _open(path) as stream:
        metadata = pq.read_metadata(stream)
    stored = metadata.schema.to_arrow_schema().names

    def read(positions: Sequence[int]) -> Iterator[list[pa.Array]]:
        columns = [stored[position] for position in positions]
        rows = min(CHUNK_ROWS, 8 * CHUNK_ROWS // len(columns))
        with _open(path) as stream:
            file = pq.ParquetFile(stream, metadata=metadata, pre_buffer=False, buffer_size=1 << 20)
            for batch in file.iter_batches(rows, columns=list(dict.fromkeys(columns)), use_threads=False):
                yield [batch.column(name) for name in columns]

    return [Sheet([_flat(name) for name in stored], [""] * len(stored), read)]


def _open(path: str) -> IO[bytes]:
    """Arrow reads its own kind of file without the GIL."""
    return open_binary(path) if is_url(path) else pa.OSFile(path)


def _flat(name: str) -> str:
    """pandas stores two levels of columns as ``"('T01', 'Power')"``; here that is ``T01 Power``."""
    return " ".join(re.findall(r"'([^']*)'", name)).strip() if re.fullmatch(r"\('.*'\)", name) else name
