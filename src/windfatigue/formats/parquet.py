"""Parquet files. A stored pandas index is a column like any other."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import Note
from .files import is_plain_file, read_bytes
from .sheet import CHUNK_ROWS, Layout, Sheet

_PEEK_ROWS = 300


def open_parquet(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    with _open(path) as stream:
        metadata = pq.read_metadata(stream)
    stored = metadata.schema.to_arrow_schema().names

    def read(positions: Sequence[int], most_rows: int = CHUNK_ROWS) -> Iterator[list[pa.Array]]:
        columns = [stored[position] for position in positions]
        rows = min(most_rows, 8 * CHUNK_ROWS // len(columns))
        with _open(path) as stream:
            file = pq.ParquetFile(stream, metadata=metadata, pre_buffer=False, buffer_size=1 << 20)
            for batch in file.iter_batches(rows, columns=list(dict.fromkeys(columns)), use_threads=False):
                yield [batch.column(name) for name in columns]

    return [Sheet([_flat(name) for name in stored], [""] * len(stored), read, peek=partial(read, most_rows=_PEEK_ROWS))]


def _open(path: str) -> IO[bytes]:
    """Arrow reads its own kind of file without the GIL. It must seek, which a packed file or a server may not allow."""
    return pa.OSFile(path) if is_plain_file(path) else pa.BufferReader(read_bytes(path))


def _flat(name: str) -> str:
    """pandas stores two levels of columns as ``"('T01', 'Power')"``; here that is ``T01 Power``."""
    return " ".join(re.findall(r"'([^']*)'", name)).strip() if re.fullmatch(r"\('.*'\)", name) else name
