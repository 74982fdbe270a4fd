"""What the plots of one turbine are drawn from."""

import numpy as np
import pytest

from windfatigue.demo.farm import Farm
from windfatigue.demo.weather import in_wind
from windfatigue.report.plot_data import Detail, plot_data
from windfatigue.tables.records import Record
from windfatigue.tables.tasks import Output


def test_a_span_has_its_windows_damage_and_the_rose_is_centred_on_north():
    features = Farm(in_wind(np.tile([5.5, 9.5], 4))).features().assign(wind_direction_mean=np.tile([355.0, 90.0], 4))
    labels = features[["time"]].assign(del_a=np.tile([1.0, 3.0], 4))
    record = Record({"2025-01": Output(None, features)}, {"2025-01": Output(None, labels)}, {})
    found = plot_data(record, None, {"a": 4}, 600 * 10**9, Detail(spans=4, samples=3)).summary
    assert found.channels["a"].loads["measured"] == pytest.approx([41**0.25] * 4)
    assert found.channels["a"].by_wind[[5, 9]] == pytest.approx([1 / 82, 81 / 82])
    assert found.rose[[0, 6]].tolist() == [4, 4] and found.wind_ms.tolist() == [7.5] * 4
