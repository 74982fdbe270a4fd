import numpy as np
import pandas as pd
import pytest

from tests.lifetime.timelines import timeline
from windfatigue.lifetime.capture import capture_matrix, most_missed, pooled
from windfatigue.lifetime.future import plan_future
from windfatigue.site.climate import observed_climate


def test_each_cell_has_its_gauged_windows_and_its_share_of_the_damage():
    wind_ms = np.repeat([8.5, 10.0, 10.0, 13.0, np.nan], 100)
    sigma_ms = np.repeat([np.nan, 1.2, 1.19, 9.0, 1.0], 100)
    future = plan_future(timeline(wind_ms), np.ones(500, dtype=bool), observed_climate(wind_ms, 600), 1.0)
    damages = np.where(future.is_guessed, 0.0, 1 + future.rows // 100)
    gauged = np.isin(np.arange(500), [0, 1, 2, 100, 400])
    found = capture_matrix(wind_ms, sigma_ms, gauged, future, damages).fillna(-1).to_numpy()
    assert found == pytest.approx(
        np.array([[8, -1, 3, 0.1], [10, 0.08, 0, 0.3], [10, 0.12, 1, 0.2], [12, 0.32, 0, 0.4]])
    )


def cells(*rows):
    return pd.DataFrame(rows, columns=["turbine", "channel", "wind_ms", "turbulence", "windows", "damage_share"])


def test_two_gauged_turbines_add_their_windows_and_average_their_shares():
    found = pooled(cells(("A", "flap", 8, np.nan, 3, 0.2), ("B", "flap", 8, np.nan, 4, 0.6)))
    assert (found.windows.item(), found.damage_share.item()) == (7, pytest.approx(0.4))


def test_the_sentence_names_the_thin_cell_with_most_damage():
    thin = [("A", "flap", 18, 0.12, 5, 0.2), ("A", "flap", 20, 0.12, 0, 0.1), ("A", "tower", 22, np.nan, 0, 0.06)]
    full = ("A", "flap", 8, 0.12, 6, 0.7)
    assert most_missed(cells(*thin, full)) == (
        "The campaign most lacks 18 to 20 m/s at 12 to 16 % turbulence: cells with under 6 gauged windows hold 30 % of "
        "flap's long-term damage, and this one 20 %."
    )
    assert "lacks 22 to 24 m/s:" in most_missed(cells(thin[2], full))
    assert most_missed(cells(("A", "tower", 22, np.nan, 0, 0.04), full)).startswith("No weather that matters")
