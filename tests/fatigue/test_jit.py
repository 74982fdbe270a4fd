import numpy as np
import pytest

from windfatigue.fatigue import jit


def test_compiles_where_no_cache_can_be_written():
    namespace = {}
    exec("def double(x):\n    return 2 * x", namespace)  # a function with no file has no place for a cache
    assert jit.compiled(namespace["double"])(2) == 4


def test_a_frozen_view_leaves_the_callers_array_writeable():
    values = np.arange(3.0)
    with pytest.raises(ValueError, match="read-only"):
        jit.frozen(values)[0] = 1
    assert values.flags.writeable
