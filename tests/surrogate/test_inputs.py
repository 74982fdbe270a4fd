import numpy as np
import pandas as pd
import pytest

from windfatigue import InputError
from windfatigue.surrogate.inputs import Term, fit_inputs, numeric_columns, usable_features
from windfatigue.turbine import StatedRatings

RISING = np.arange(11.0)
FEATURES = pd.DataFrame(
    {
        "wind_speed_mean": 5 + RISING,
        "wind_speed_std": 1 + RISING**2 / 35,
        "pitch_mean": RISING,
        "pitch_std": RISING,
        "temperature_mean": RISING,
        "wind_direction_mean": RISING,
        "rotor_speed_mean": 1e9 + RISING * 1e-3,
        "state": ["production"] * 10 + ["idle"],
    }
)
INPUTS = fit_inputs(FEATURES, list(FEATURES)[:-1], StatedRatings())
TERMS = {term.feature: term for term in INPUTS.terms}


@pytest.mark.parametrize(
    ("form", "formed"), [("plain", 30), ("asinh", np.log(3 + 10**0.5)), ("sin", 0.5), ("cos", 0.75**0.5)]
)
def test_a_term_is_formed_and_then_standardised(form, formed):
    assert Term("x", form, knee=10, centre=1, scale=4)({"x": np.array([30.0])}) == pytest.approx((formed - 1) / 4)


def test_deviations_and_pitch_get_a_knee_and_bearings_and_constants_no_term():
    turbulence = (FEATURES.wind_speed_std / FEATURES.wind_speed_mean).mean()
    knees = {"wind_speed_std": 0.1, "pitch_mean": 5, "pitch_std": 2.5, "turbulence_intensity": turbulence / 20}
    assert {name: term.knee for name, term in TERMS.items() if term.form == "asinh"} == pytest.approx(knees)
    assert set(TERMS) - set(knees) == {"wind_speed_mean", "temperature_mean"}


def test_the_matrix_is_standardised_and_marks_the_states():
    columns = INPUTS.columns(FEATURES)
    x = INPUTS.matrix(columns, np.array([0, 1, 2, 3, 4, 0, 0, 0, 0, 0, 0]))
    assert (x[:, :4].mean(axis=0), x[:, :4].std(axis=0)) == (pytest.approx([0] * 4), pytest.approx([1] * 4))
    assert x[:5, 6:].tolist() == [[0, 0, 0], [2, 0, 0], [0, 2, 0], [0, 0, 2], [0, 0, 0]]
    assert INPUTS.signals == ["wind_speed"] * 2 + ["pitch"] * 2 + ["temperature", "wind_speed"] + ["state"] * 3
    assert INPUTS.prior.tolist() == [1, 1, 1, 1, 0.2, 1, 1, 1, 1]


def test_only_ambient_inputs_are_held_within_their_usual_range():
    far = {"temperature_mean": np.array([-50, 50.0]), "wind_speed_mean": np.array([0, 50.0])}
    assert TERMS["temperature_mean"](far) * 10**0.5 == pytest.approx([-4, 4])
    assert TERMS["wind_speed_mean"](far) * 10**0.5 == pytest.approx([-10, 40])


def test_a_signal_is_blanked_with_what_follows_from_it():
    without = INPUTS.without(INPUTS.columns(FEATURES), "wind_speed", RISING == 2)
    blanked = {name for name, values in without.items() if np.isnan(values).sum() == 1}
    assert blanked == {"wind_speed_mean", "wind_speed_std", "turbulence_intensity"}


def test_a_model_that_saw_no_state_gives_none():
    assert INPUTS.states(FEATURES, INPUTS.columns(FEATURES))[-2:].tolist() == [0, 3]
    stateless = fit_inputs(FEATURES.assign(state="unknown"), ["wind_speed_mean"], StatedRatings())
    assert set(stateless.states(FEATURES, {})) == {4}
    assert fit_inputs(
        FEATURES.assign(state=["unknown"] * 10 + ["idle"]), ["wind_speed_mean"], StatedRatings()
    ).has_states


def test_a_feature_that_most_rows_lack_is_not_used():
    rows = FEATURES.assign(pitch_mean=RISING, pitch_std=np.where(RISING < 7, 1, np.nan))
    rows.loc[:2, "pitch_mean"] = np.nan
    assert usable_features(rows, ["pitch_mean", "pitch_std"]) == ["pitch_mean"]
    with pytest.raises(InputError, match="Only 64 % of the windows"):
        usable_features(rows.assign(wind_speed_mean=rows.pitch_std), ["wind_speed_mean"])


@pytest.mark.parametrize(
    ("names", "kept"),
    [
        (["wind_direction_std", "wind_direction_mean"], 1),
        (["wind_direction_mean", "nacelle_direction_mean", "wind_direction_max"], 2),
        (["yaw_misalignment_mean", "wind_direction_mean", "nacelle_direction_mean"], 1),
    ],
)
def test_bearings_are_used_only_to_give_the_yaw_error(names, kept):
    assert usable_features(pd.DataFrame(1.0, [0], names), names) == names[:kept]


def test_what_is_no_number_is_missing():
    features = pd.DataFrame({"wind_speed_mean": ["7.5", "Bad", -9999, 1.5e30]})
    values = numeric_columns(features, ["wind_speed_mean"], StatedRatings())["wind_speed_mean"]
    assert values == pytest.approx([7.5, np.nan, np.nan, np.nan], nan_ok=True)


def test_a_missing_layout_and_constant_scada_are_named():
    inputs = fit_inputs(
        FEATURES.assign(wake_turbulence=RISING), ["wind_speed_mean", "wake_turbulence"], StatedRatings()
    )
    with pytest.raises(InputError, match="needs the farm's layout"):
        inputs.columns(FEATURES)
    with pytest.raises(InputError, match="No SCADA signal changes"):
        fit_inputs(FEATURES.assign(wind_speed_mean=8.0), ["wind_speed_mean"], StatedRatings())
