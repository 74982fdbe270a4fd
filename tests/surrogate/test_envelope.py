import numpy as np
import pytest

from windfatigue.surrogate.envelope import Envelope, fit_envelope

# By wind speed: the lowest, the highest, the median and the spread of power and of the wind.
BOUNDS = np.array([[[[100, 4], [300, 6], [150, 5], [50, 0.5]], [[900, 8], [1000, 10], [950, 9], [20, 1]]]], dtype=float)
ENVELOPE = Envelope(["power_mean", "wind_speed_mean"], np.array([5.0, 9.0]), BOUNDS, np.ones(1, dtype=bool), margin=0.1)


def row(power_kw, wind_ms):
    return {"power_mean": np.array([power_kw]), "wind_speed_mean": np.array([wind_ms])}, np.zeros(1, dtype=int)


@pytest.mark.parametrize(
    ("power_kw", "wind_ms", "excess", "furthest"),
    [
        (319, 5, 0, 0),
        (0, 5, 0.4, 0),
        (1200, 10.1, 1.9, 0),
        (1200, 10.4, 1.9, 1),
        (200, 6.9, 0.35, 1),
        (950, 7.1, 0.35, 1),
        (np.nan, 3, 0.4, 1),
    ],
)
def test_the_excess_is_in_spans_past_the_margin_and_wind_is_named_before_its_effects(
    power_kw, wind_ms, excess, furthest
):
    assert ENVELOPE.excess(*row(power_kw, wind_ms)) == (pytest.approx([excess]), [furthest])


def test_shifts_are_in_standard_deviations_at_that_wind_speed():
    assert ENVELOPE.shifts(*row(50, 5.5)).tolist() == [[-2, 1]]
    assert np.isnan(ENVELOPE.shifts(*row(50, np.nan))).all()


WIND = np.linspace(0, 47, 4701)


def fitted(power_kw, states=0):
    columns = {"wind_speed_mean": WIND, "power_mean": power_kw, "temperature_mean": WIND}
    return fit_envelope(columns, list(columns), np.broadcast_to(states, WIND.shape), np.arange(4701) % 2)


def test_a_span_holds_the_rows_within_a_metre_per_second_and_a_fiftieth_of_the_whole():
    envelope = fitted(100 * WIND)
    assert (envelope.features, envelope.margin) == (["wind_speed_mean", "power_mean"], 0.05)
    assert envelope.bounds[0, 10, :, 1] == pytest.approx([900 - 94, 1100 + 94, 1000, 200 / 12**0.5 + 94], abs=1.1)


def test_a_state_has_the_span_of_its_nearest_40_rows_and_one_with_under_three_that_of_all():
    states = np.zeros(4701, dtype=int)
    states[:100] = 3
    states[[200, 201, 300, 301, 302]] = [1, 1, 2, 2, 2]
    envelope = fitted(100 * WIND, states)
    assert envelope.seen.tolist() == [True, False, True, True, False]
    assert envelope.bounds[1:4, 30, 0, 1] + 94 == pytest.approx([2900, 300, 60], abs=1.1)


@pytest.mark.parametrize(("higher_kw", "margin"), [(500, 0.25), (9000, 0.4)])
def test_the_margin_holds_96_percent_of_the_other_folds_rows(higher_kw, margin):
    rows = np.arange(4701)
    envelope = fitted(1000.0 * (rows % 4 // 2) + higher_kw * (rows % 20 == 3) / 2 * 1.12)
    assert envelope.margin == pytest.approx(margin, abs=0.01)
