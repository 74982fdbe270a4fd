"""Trees of dataclasses to plain JSON values and back. Nothing that is stored this way can run code.

Arrays and tables do not go into the JSON. They are handed to `attach`, which stores them and gives a key. So is the
text of a field that is declared with ``metadata=ATTACHED``.
"""

import dataclasses
import json
import types
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

ATTACHED = {"attached": True}
Attachment: TypeAlias = np.ndarray | pd.DataFrame | str

_hints = cache(get_type_hints)


def flatten(value: Any, attach: Callable[[Attachment], str] | None = None) -> Any:
    """`value` as dicts, lists, numbers and text."""
    if attach and isinstance(value, np.ndarray | pd.DataFrame):
        return attach(value)
    if dataclasses.is_dataclass(value):
        return {field.name: _flatten_field(value, field, attach) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: flatten(item, attach) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [flatten(item, attach) for item in value]
    if isinstance(value, pd.Timestamp):
        return value.isoformat()
    if isinstance(value, np.generic):
        return value.item()
    return value


def _flatten_field(owner: Any, field: dataclasses.Field, attach: Callable[[Attachment], str] | None) -> Any:
    value = getattr(owner, field.name)
    if attach and field.metadata == ATTACHED:
        return attach(value)
    return flatten(value, attach)


def rebuild(kind: Any, plain: Any, fetch: Callable[[str], Attachment] = str) -> Any:
    """The value of type `kind` that `flatten` turned into `plain`. A field that `plain` lacks takes its default."""
    if plain is None or kind in (float, int, str, bool):
        return plain
    origin = get_origin(kind)
    inner = get_args(kind)
    if origin in (types.UnionType, Union):  # an optional value
        return rebuild(inner[0], plain, fetch)
    if kind in (np.ndarray, pd.DataFrame):
        return fetch(plain)
    if kind is pd.Timestamp:
        return pd.Timestamp(plain)
    if origin is dict:
        return {key: rebuild(inner[1], item, fetch) for key, item in plain.items()}
    if origin is list:
        return [rebuild(inner[0], item, fetch) for item in plain]
    if origin is tuple:
        return tuple(plain)
    if hasattr(kind, "_fields"):  # a named tuple
        return kind(*(rebuild(hint, item, fetch) for hint, item in zip(_hints(kind).values(), plain, strict=False)))
    if hasattr(kind, "__dataclass_fields__"):
        return kind(**{name: _rebuild_field(kind, name, item, fetch) for name, item in plain.items()})
    return plain


def _rebuild_field(kind: Any, name: str, plain: Any, fetch: Callable[[str], Attachment]) -> Any:
    if kind.__dataclass_fields__[name].metadata == ATTACHED:
        return fetch(plain)
    return rebuild(_hints(kind)[name], plain, fetch)


def write_json(path: Path, content: object) -> None:
    """Write `content`, which may hold dataclasses, as strict JSON in UTF-8."""
    text = json.dumps(flatten(content), indent=1, ensure_ascii=False, allow_nan=False)
    path.write_bytes(text.encode() + b"\n")
