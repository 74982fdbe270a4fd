import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from windfatigue import InputError
from windfatigue.loads.labels import check_ready, month_of_labels
from windfatigue.tables.time_grid import Rows

WINDOW = 600 * 10**9
ROWS = Rows(np.arange(5) * WINDOW, {"del_flap": np.array([0.0, 0.5, -0.5, np.inf, np.nan])}, WINDOW)


def test_a_ready_del_is_a_number_that_is_not_negative():
    month = check_ready([lambda: ROWS], "A", ["flap"], WINDOW)
    table = month.table().to_pandas()
    assert table.quality_flap.tolist() == ["ok", "ok", "implausible", "missing", "missing"]
    assert table.del_flap.dropna().tolist() == [0, 0.5] and month.summary.usable == 2


def test_several_ready_dels_in_a_window_are_refused():
    with pytest.raises(InputError, match="several rows"):
        check_ready([lambda: ROWS], "A", ["flap"], 2 * WINDOW)


def test_each_verdict_is_noted_with_its_count_and_its_first_window():
    time = pd.date_range("2025", periods=4, freq="10min", tz="UTC")
    table = pa.table({"time": time, "quality_flap": ["ok", "jump", "repaired", "jump"]})
    month = month_of_labels(table, "A", ["flap", "edge"], []).summary
    assert month.usable == 2 and [note[:5] for note in month.notes] == [
        ("flap", "jump", "windows left out", 2, "2025-01-01 00:10"),
        ("flap", "spike or short gap", "windows repaired", 1, "2025-01-01 00:20"),
        ("edge", "missing", "windows left out", 4, "2025-01-01 00:00"),
    ]
