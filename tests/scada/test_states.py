import numpy as np
import pandas as pd
import pytest

from tests.scada.test_checks import NAN, RATINGS, arrays
from windfatigue import InputError
from windfatigue.formats.catalogue import IDLE, PRODUCTION, STATES, UNKNOWN
from windfatigue.scada import states
from windfatigue.turbine import StatedRatings


def letters(indices):
    return "".join(STATES[index][0] for index in indices)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"power_mean": [1, 1.1, NAN]}, "ipu"),
        ({"rotor_speed_mean": [2.9, 3, NAN]}, "ipu"),
        ({"rotor_speed_mean": 9, "pitch_mean": [41, 40]}, "ip"),
        ({"power_mean": 990, "pitch_mean": 10, "pitch_max": [41, 40]}, "tp"),
        ({"power_mean": [500, 500, 0], "rotor_speed_min": [2.4, 2.5, 0], "rotor_speed_max": 10}, "tpi"),
        ({"power_mean": 500, "power_min": [0, 0.5, 0], "wind_speed_min": [5.1, 5.1, 5]}, "tpp"),
        ({"power_mean": 500, "power_min": 0, "wind_speed_min": 7, "pitch_mean": 0}, "p"),
        ({"power_mean": [799, 800, 500, 500], "pitch_mean": [3.1, 9, 3, 9], "wind_speed_mean": [6.1, 9, 9, 6]}, "cppp"),
        ({"power_mean": 500, "power_max": [949, 950], "pitch_mean": 9}, "cp"),
        ({"power_mean": 500, "wind_speed_mean": [12.1, 12]}, "cp"),
    ],
)
def test_states_from_the_signals(columns, expected):
    assert letters(states.infer_states(arrays(**{"wind_speed_mean": 8} | columns), RATINGS)) == expected


def test_with_no_stated_ratings_nothing_is_curtailed_and_any_power_is_production():
    features = arrays(wind_speed_mean=20, power_mean=[0, 0.1, 500])
    assert letters(states.infer_states(features, StatedRatings().resolved())) == "ipp"


def capped(power_kw, wind_ms=(10, 11), ratings=RATINGS):
    found = states.at_flat_cap(np.resize(np.array(wind_ms, float), len(power_kw)), np.array(power_kw, float), ratings)
    return "".join(".#"[int(is_capped)] for is_capped in found)


@pytest.mark.parametrize(
    ("power_kw", "expected"),
    [
        ([500] * 3, "..."),
        ([500] * 4, "...#"),
        ([500, 507.4, 500, 500], "...#"),
        ([500, 507.6, 500, 500], "...."),
        ([899] * 4, "...#"),
        ([900] * 4, "...."),
        ([50] * 4, "...."),
        ([500] * 4 + [300, 486, 484, NAN, 514, 516, 500], "...#.#..#.."),
        ([500] * 4 + [700] * 4 + [500, 700], "...#...#.#"),
    ],
)
def test_a_cap_shows_as_flat_power_and_holds_until_power_rises_above_it(power_kw, expected):
    assert capped(power_kw) == expected


def test_flat_power_in_steady_wind_is_no_cap():
    assert (capped([500] * 4, (10.51, 10)), capped([500] * 4, (10.49, 10))) == ("...#", "....")


def test_with_no_stated_power_a_cap_is_below_the_highest_so_far():
    assert capped([500] * 4 + [600] + [500] * 4, ratings=StatedRatings().resolved()) == "........#"


def test_earlier_models_see_a_cap_as_production():
    table = pd.DataFrame({"state": "curtailed", "capped": [True, False]})
    assert states.without_caps(table).to_dict("list") == {"state": ["production", "curtailed"]}
    assert list(states.without_caps(table[["state"]])) == ["state"] and "state" not in states.without_caps(
        table[["capped"]]
    )


def test_given_states_come_before_inferred_ones():
    table = pd.DataFrame({"state": ["idle", None, "unknown", "curtailed"]})
    assert letters(states.given_or_inferred(table, arrays(wind_speed_mean=8, power_mean=[9] * 4), RATINGS)) == "ippc"
    assert letters(states.state_indices(table.drop(columns="state"))) == "uuuu"
    with pytest.raises(InputError, match="'asleep' is none"):
        states.state_indices(pd.DataFrame({"state": ["idle", "asleep"]}))


def test_states_from_the_time_in_each():
    shares = [
        [2, 0, 0, 0, 2],
        [3, 0, 0, 0, 2],
        [9, 0, 1, 0, 0],
        [0, 1, 0, 1, 0],
        [0, 0, 0, 1, 0],
        [1, 2, 0, 0, 0],
        [1, 1, 0, 0, 0],
    ]
    assert letters(states.from_shares(np.array(shares), np.full(7, UNKNOWN))) == "uptticp"


def test_time_that_no_status_covers_is_as_the_signals_show():
    shares = np.array([[0, 0, 0, 4, 6], [0, 0, 0, 4, 6], [0, 0, 0, 0, 10], [0, 6, 0, 0, 4]])
    assert letters(states.from_shares(shares, np.array([PRODUCTION, IDLE, IDLE, PRODUCTION]))) == "tiic"


def test_the_time_in_each_state_from_rows():
    assert states.row_shares(np.array([0, 3, NAN, 1.0]), np.array([0, 3])).tolist() == [
        [1, 0, 0, 1, 0],
        [0, 1, 0, 0, 0],
    ]
