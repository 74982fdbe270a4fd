import numpy as np
import pandas as pd
import pytest

from windfatigue import InputError
from windfatigue.surrogate import smooth
from windfatigue.surrogate.alignment import best_shift
from windfatigue.surrogate.channel import Definition
from windfatigue.surrogate.metrics import Settings
from windfatigue.surrogate.period import PeriodErrors, period_sd, shared_error
from windfatigue.surrogate.training import train
from windfatigue.turbine import StatedRatings

MEASURED = ["wind_speed_mean", "wind_speed_std"]


def simulated(n, seed=0):
    """A DEL that follows the turbulence, with 8 % of scatter."""
    rng = np.random.default_rng(seed)
    wind = rng.uniform(4, 18, n)
    gusts = wind * rng.uniform(0.08, 0.18, n)
    load = 2000 * gusts**0.7 * (1.2 + 0.3 * np.sin(wind / 2)) * rng.lognormal(0, 0.08, n)
    rows = {"wind_speed_mean": wind, "wind_speed_std": gusts, "del_flap": load, "state": "production"}
    return pd.DataFrame(rows).assign(turbine=["A", "B"] * (n // 2), time=pd.date_range("2025", periods=n, freq="10min"))


def fit(rows, measured=MEASURED, **settings):
    return train(
        rows,
        measured,
        [Definition("flap", "kNm", 10, 600)],
        StatedRatings(),
        600,
        Settings(**{"trials": 2, "folds": 3} | settings),
    )


@pytest.fixture(scope="module")
def trained():
    return fit(simulated(400))


def test_intervals_and_expected_damage_hold_on_new_rows(trained):
    new = simulated(20_000, seed=1)
    scores = trained.model.predict(new)
    assert 0.85 < new.del_flap.between(scores.del_flap_lo, scores.del_flap_hi).mean() < 0.96
    assert scores.in_envelope.mean() > 0.9
    assert ((scores.damage_del_flap**10).sum() / (new.del_flap**10).sum()) ** 0.1 == pytest.approx(1, abs=0.03)
    assert (scores.damage_del_flap / scores.del_flap).median() == pytest.approx(np.exp(10 * 0.08**2 / 2), abs=0.015)


def test_a_storm_gets_a_higher_del_and_a_wider_interval(trained):
    scores = trained.model.predict(
        pd.DataFrame({"wind_speed_mean": 15, "wind_speed_std": [2.0, 3.5, 5.0], "state": "production"})
    )
    assert scores.outside.tolist() == ["", "wind_speed_std", "wind_speed_std"]
    assert (scores.del_flap.pct_change()[1:] > 0.1).all()
    assert (scores.del_flap_hi / scores.del_flap).is_monotonic_increasing


def test_a_state_that_training_never_saw(trained):
    idle, running = trained.model.predict(
        pd.DataFrame({"wind_speed_mean": 15, "wind_speed_std": 2, "state": ["idle", "production"]})
    ).itertuples()
    assert (idle.outside, idle.del_flap_lo) == ("state", 0)
    assert idle.del_flap < running.del_flap < running.del_flap_hi < idle.del_flap_hi


def test_the_test_blocks_labels_change_no_choice(trained):
    rows = simulated(400)
    rows.loc[340:, "del_flap"] *= np.linspace(0.2, 5, 60)
    other = fit(rows)
    assert other.trials == trained.trials
    assert other.metrics["flap"].choice == trained.metrics["flap"].choice
    pd.testing.assert_frame_equal(other.test.drop(columns="measured"), trained.test.drop(columns="measured"))
    assert other.metrics["flap"].rmse > 5 * trained.metrics["flap"].rmse


def test_metrics_explain_the_model(trained):
    metrics = trained.metrics["flap"]
    assert metrics.rmse < metrics.baselines["binned"].rmse
    assert next(iter(metrics.shap)) == "wind_speed"
    assert all(own.r2 > 0.85 for own in map(metrics.leave_one_turbine_out.get, "AB"))


def test_plain_lightgbm_on_means_only_with_no_state():
    metrics = fit(simulated(400).assign(state="unknown"), MEASURED[:1], model="lightgbm").metrics["flap"]
    assert metrics.choice.base_share == 0 and metrics.r2 > 0.6


@pytest.mark.parametrize(
    ("rows", "message"), [(simulated(20), "20 usable windows"), (simulated(100).assign(del_flap=5.0), "constant")]
)
def test_too_little_to_learn_from(rows, message):
    with pytest.raises(InputError, match=message):
        fit(rows)


def test_the_bounded_process_matches_the_exact_one():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(400, 2))
    y = np.sin(x[:, :1] * 2) + rng.normal(0, 0.1, (400, 1))
    sample = smooth.Sample(x, y, np.zeros(400, dtype=int), np.arange(400) // 20)
    kernel = smooth.tune_kernel(sample, 1, np.ones(2))
    exact = smooth.fit_smooth(sample, kernel)
    bounded = smooth.fit_smooth(sample, kernel, most_centres=80)
    assert kernel.relevance[0] > 5 * kernel.relevance[1] and len(bounded.centres) == 80
    assert np.std(bounded.predict(x) - exact.predict(x)) < 0.025  # a quarter of the noise


@pytest.mark.parametrize("shift", [-12, -1, 0, 1, 33])
def test_loads_a_window_or_a_time_zone_apart_are_noticed(shift):
    rows = simulated(200).assign(turbine="A")
    assert best_shift(rows.assign(del_flap=rows.del_flap.shift(-shift)), ["del_flap"], pd.Timedelta("10min")) == shift


@pytest.mark.parametrize("seed", range(5))
def test_loads_that_follow_nothing_are_not_blamed_on_the_clock(seed):
    rows = simulated(200).assign(turbine="A", del_flap=np.random.default_rng(seed).normal(size=200))
    assert best_shift(rows, ["del_flap"], pd.Timedelta("10min")) == 0


def test_the_shared_error_is_the_days_own_with_uneven_weights():
    rng = np.random.default_rng(0)
    days = np.repeat(np.arange(4000), 10)
    errors = rng.normal(0, 0.05, 4000)[days] + rng.normal(0, 0.1, len(days))
    assert shared_error(errors, rng.lognormal(0, 1.5, len(days)), days) == pytest.approx(0.05, rel=0.06)


def test_each_kind_of_error_averages_out_over_its_own_span():
    def error(days, day_sd=0.0, bias_sd=0.0, window_sd=0.0):
        count = 144 * days
        errors = PeriodErrors(day_sd, 2.0, bias_sd, 0.0)
        return period_sd(np.ones(count), np.arange(count) // 144, np.full(count, window_sd), 4, errors)

    assert [error(1, day_sd=0.1), error(50, day_sd=0.1), error(50, bias_sd=0.02)] == pytest.approx([0.1, 0.02, 0.02])
    assert error(1, window_sd=0.012) == pytest.approx(0.001, rel=0.01)
