"""The one way that this package compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import ArrayLike

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F, **options: Any) -> F:
    """Compile with Numba, without the GIL, and cache the result on disk where a folder can be written."""
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install folder nor the user's cache folder is writable
        return numba.njit(**options)(function)


def compiled_sum(function: F) -> F:
    """As `compiled`, but sums may be reordered, which lets them use vector instructions."""
    return compiled(function, fastmath={"reassoc", "nsz"})


def frozen(values: ArrayLike) -> np.ndarray:
    """A contiguous, read-only float64 view, so that one compiled version serves every kind of input."""
    view = np.ascontiguousarray(values, dtype=np.float64).view()
    view.setflags(write=False)
    return view
