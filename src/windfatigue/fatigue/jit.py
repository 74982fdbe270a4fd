"""The one way that this package compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numpy.typing import ArrayLike

F = TypeVar("F", bound=Callable[..., Any])


class _QuickCache(FunctionCache):
    """Numba imports its whole compiler, and SciPy, before it loads cached code. That is half of the start-up time,
    and plain loops over arrays need only its runtime. A miss still imports the rest, in order to compile."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except (AttributeError, TypeError, OSError):  # a Numba with other internals, or a file that is in use
            return super().load_overload(sig, target_context)


def compiled(function: F, **options: Any) -> F:
    """Compile with Numba, without the GIL, and cache the result on disk where a folder can be written."""
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install folder nor the user's cache folder is writable
        return numba.njit(**options)(function)
    dispatcher._cache = _QuickCache(function)
    return dispatcher


def compiled_sum(function: F) -> F:
    """As `compiled`, but sums may be reordered, which lets them use vector instructions."""
    return compiled(function, fastmath={"reassoc", "nsz"})


def frozen(values: ArrayLike) -> np.ndarray:
    """A contiguous, read-only float64 view, so that one compiled version serves every kind of input."""
    view = np.ascontiguousarray(values, dtype=np.float64).view()
    view.setflags(write=False)
    return view
