"""The one way that this package compiles a function."""

from collections.abc import Callable
from contextlib import suppress
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload
from numpy.typing import ArrayLike

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F, **options: Any) -> F:
    """Compile with Numba, without the GIL, and cache the result on disk. A cache that fails only costs time."""
    options |= {"nogil": True, "error_model": "numpy"}
    uncached = numba.njit(**options)(function)
    try:
        in_use = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install folder nor the user's cache folder is writable
        in_use = uncached

    def call(*arguments: Any) -> Any:
        nonlocal in_use
        tried = in_use
        try:
            return tried(*arguments)
        except Exception:  # a damaged cache raises every kind, before the function starts
            if tried is uncached:
                raise
            in_use = uncached
            with suppress(Exception):
                tried.recompile()  # empties the cache, for the next run
            return uncached(*arguments)

    overload(call, jit_options=options, strict=False)(lambda *_: function)  # so that compiled code can call it too
    return cast(F, update_wrapper(call, function))


def compiled_sum(function: F) -> F:
    """As `compiled`, but sums may be reordered, which lets them use vector instructions."""
    return compiled(function, fastmath={"reassoc", "nsz"})


def frozen(values: ArrayLike) -> np.ndarray:
    """A contiguous, read-only float64 view, so that one compiled version serves every kind of input."""
    view = np.ascontiguousarray(values, dtype=np.float64).view()
    view.setflags(write=False)
    return view
