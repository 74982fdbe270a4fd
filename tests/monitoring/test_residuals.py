"""What a model shows of each window, and what it learns of healthy ones."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from sklearn.svm import OneClassSVM

from tests.helpers import MODEL
from tests.monitoring.test_rules import LIMITS
from tests.surrogate.test_stored_models import FEATURES
from windfatigue import load_model
from windfatigue.loads.quality import FAULTS
from windfatigue.monitoring import checks, fitting, novelty, soderberg
from windfatigue.monitoring.checks import IMBALANCE, TOWER_FREQUENCY, WIND, Check, Residual, Windows
from windfatigue.monitoring.expected_signals import fit_reference, implying_columns
from windfatigue.monitoring.residuals import gather, join_evidence
from windfatigue.monitoring.thresholds import fit_tail

NAN = np.nan
TRAINED = load_model(MODEL)
Z_90 = 1.644854


def test_a_gauges_residuals_by_hand():
    scores = pd.DataFrame({"del_a": 100.0, "del_a_hi": [120.0] * 3, "mean_a": 50.0})
    labels = pd.DataFrame(
        {"del_a": [150, 30, 0.0], "mean_a": 57.0, "tower_hz": 0.3, "imbalance_cos": 3.0, "imbalance_sin": 4.0}
    )
    found = checks.gauge_residuals(Windows(None, scores, labels), ["a", "b"], "a")
    assert np.exp(found[Check("load", "a")].values) == pytest.approx([1.5, 0.3, 0.01])
    assert found[Check("load", "a")].scale == pytest.approx(np.log(1.2) / Z_90, rel=1e-4)
    assert np.array(found[Check("mean", "a")])[:, 0].tolist() == [7, 120]
    assert np.exp(found[TOWER_FREQUENCY].values) == pytest.approx([0.3, 0.3, NAN], nan_ok=True)
    assert found[IMBALANCE].values[1] == 3 + 4j and found[IMBALANCE].scale.tolist() == [150, 120, 120]
    assert list(checks.gauge_residuals(Windows(None, scores, labels[["del_a"]]), ["a"], "a")) == [Check("load", "a")]
    assert len(checks.gauge_residuals(Windows(None, scores.drop(columns="mean_a"), labels), ["a"], "b")) == 1
    assert checks.novelty_residual(np.array([1, 11]), 2).tolist() == [0, 3]


def test_a_detector_sees_loads_and_indices_but_no_other_slopes():
    loads = {"del_a": np.array([4.0]), "slope8_a": np.array([3.0])}
    assert checks.detector_features(loads, {"a": LIMITS, "b": LIMITS}) == {"del_a": 4, "soderberg_a": 0.4}


@pytest.mark.parametrize(
    ("case", "alerts"),
    [("as configured", 1), ("Se +10 %", 0), ("Sy -20 %", 2), ("Se and Sy +20 %", 0), ("m = 8", 2), ("m = 12", 1)],
)
def test_the_sensitivity_table(case, alerts):
    loads = {"del_a": np.array([5.1, 4.6]), "mean_a": np.full(2, 10.0), "slope8_a": np.full(2, 6.0)}
    assert soderberg.sensitivity(loads, {"a": LIMITS}, (0.7, 0.9), 2)[case] == [2 - alerts, alerts, 0]


def test_an_index_at_a_threshold_is_past_it_and_another_slope_has_its_own_root():
    assert soderberg.classify([np.array([0.7, 0.9])], (0.7, 0.9), 2).tolist() == [1, 2]
    loads = {"del_a": np.ones(1), "slope8_a": np.array([3.0])}
    assert soderberg.channel_index(
        loads, "a", LIMITS._replace(n_eq_ratio=256), soderberg.Case(slope=8)
    ) == pytest.approx(0.6)
    assert soderberg.sensitivity(loads, {}, (0.7, 0.9), 1) == {}


@cache
def windows():
    """Rows that the model knows, with gauges that read what it predicts. The last has no pitch."""
    features = FEATURES.assign(state=FEATURES.Status.map({"Run": "production", "Idle": "idle"}))
    known = features[TRAINED.predict(features).in_envelope]
    rows = pd.concat([known[known.state == "production"][:4], known[known.state == "idle"][:1]], ignore_index=True)
    rows.loc[5] = rows.loc[0].mask(rows.columns == "pitch_mean")
    scores = TRAINED.predict(rows)
    return Windows(rows, scores, scores.assign(tower_hz=0.3, quality_flap="ok"))


def gathered(labels, limit=1e9, scores=None):
    limits = {"flap": LIMITS._replace(endurance_mpa=limit, strength_mpa=1e12)}
    given = windows()._replace(labels=labels, scores=windows().scores if scores is None else scores)
    return gather(given, TRAINED.surrogate, TRAINED.monitor, limits, (0.7, 0.9))


def test_each_window_has_its_best_loads_and_their_source():
    scores = windows().scores
    labels = windows().labels.assign(
        del_flap=scores.del_flap * [1.24, 1.26, NAN, 1, 1.26, 1], quality_flap=["ok", "ok", FAULTS[1], "ok", "ok", "ok"]
    )
    table, found = gathered(labels)
    flap = list(TRAINED.channels).index("flap")
    assert (table.soderberg_flap * 1e9 / scores.del_flap)[:5].tolist() == pytest.approx(
        [1.24, 1.26, 1, 1, 1.26], rel=0.01
    )
    assert table.source[:5].tolist() == ["measured", "measured", "predicted", "measured", "measured"]
    assert found.evidence.gauge_faults[flap].tolist() == [0, 0, 2, 0, 0, 0] and found.evidence.gauge_faults.sum() == 2
    assert found.evidence.steady.tolist() == [True] * 4 + [False] * 2 and table.hybrid.isna().tolist() == [
        False
    ] * 5 + [True]
    assert (
        found.evidence.unbacked[flap].tolist() == [False] * 4 + [True] * 2
        and not gathered(windows().labels)[1].evidence.unbacked[flap, 4]
    )
    assert np.isfinite(table.novelty_score).tolist() == [True] * 4 + [False] * 2
    assert join_evidence([found.evidence] * 2).residuals.shape == (len(TRAINED.monitor.checks), 12)


def test_residuals_are_centred_and_scaled_by_their_baselines():
    scores = windows().scores.assign(in_envelope=[True, False, True, True, True, True])
    table, found = gathered(windows().labels.assign(del_flap=2 * scores.del_flap), scores=scores)
    residuals, sd = (
        dict(zip(TRAINED.monitor.checks, one, strict=True)) for one in (found.evidence.residuals, found.evidence.sd)
    )
    load, novel = Check("load", "flap"), Check("novelty", "measured")
    baseline = TRAINED.monitor.checks[load]
    assert residuals[load][0] == pytest.approx(np.log(2) - baseline.centre[0])
    assert sd[load][0] == pytest.approx(
        baseline.factor * np.log(scores.del_flap_hi[0] / scores.del_flap[0]) / Z_90, rel=1e-4
    )
    assert [np.isfinite(residuals[check]).sum() for check in (load, TOWER_FREQUENCY, WIND)] == [3, 5, 4]
    assert residuals[novel][0] ** 2 == pytest.approx(table.novelty_score[0] - TRAINED.monitor.checks[novel].centre[0])
    assert np.isnan(residuals[Check("novelty", "predicted")]).all()


def test_the_hybrid_is_normal_only_if_both_stages_are():
    calm, stressed = (gathered(windows().labels[[]], limit)[0] for limit in (1e9, 1))
    assert (calm.hybrid[:5] == "Abnormal").tolist() == (calm.novelty_score[:5] > 0).tolist() and "Normal" in set(
        calm.hybrid
    )
    assert set(stressed.hybrid[:5]) == {"Abnormal"} and set(stressed.source) == {"predicted"}


def test_a_baseline_is_the_median_and_the_90_percent_quantile():
    values = 5 + 2j + 3 * np.linspace(-10, 10, 21)
    baseline = fitting._baseline(Residual(values, np.full(21, 3.0)), np.zeros(21), 0.5)
    assert (*baseline.centre, baseline.factor, baseline.turbine_sd) == pytest.approx((5, 2, 9 / Z_90, 0.5), rel=1e-4)
    assert baseline.tail.start == pytest.approx(fit_tail(np.abs(np.linspace(-10, 10, 21)) * Z_90 / 9).start, rel=1e-4)


def test_healthy_turbines_differ_by_their_gains():
    healthy, given = Residual(None, np.full(3, 200.0)), Windows(None, None, pd.DataFrame({"mean_a": [-900.0]}))
    kinds = (TOWER_FREQUENCY, IMBALANCE, Check("mean", "a"), Check("load", "a"))
    assert [fitting._turbine_sd(check, healthy, given) for check in kinds] == pytest.approx([0.01, 1, 30, 0.03])


def test_a_detectors_baseline_puts_95_percent_of_the_scores_under_its_quantile():
    columns = dict(zip("ab", np.random.default_rng(0).normal(5, [[1], [0]], (2, 200)), strict=True))
    folds = np.arange(200) % 2
    detector, baseline = fitting._detector(columns, folds, folds * 0, 0)
    scores = novelty.fit_detector(columns, folds, 0)[1]
    assert (scores > 0).sum() == 2 and baseline.centre[0] + (Z_90 * baseline.factor) ** 2 == pytest.approx(
        np.quantile(scores, 0.95), abs=1e-4
    )
    assert (baseline.centre, baseline.turbine_sd) == ([np.median(scores), 0], 0)
    assert detector.scale == pytest.approx([columns["a"].std(), 1]) and 2 * detector.gamma in novelty._GAMMAS
    x = (np.column_stack(list(columns.values())) - detector.centre) / detector.scale
    svm = OneClassSVM(nu=detector.nu, gamma=detector.gamma).fit(x[1::2])
    assert scores[::2] + detector.threshold == pytest.approx(-np.log(svm.score_samples(x[::2]) / svm.dual_coef_.sum()))


def test_a_reference_gives_the_log_ratio_and_its_scatter():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (300, 2))
    measured = np.exp(2 + x[:, 1] + rng.normal(0, 0.05, 300))
    reference, scores = fit_reference(x, measured, [1], np.ones(2), np.arange(300) % 3, np.arange(300))
    residual, sd = reference.residual(np.zeros((2, 2)), np.array([1.5 * np.e**2, 0]))
    assert residual == pytest.approx([np.log(1.5), np.log(0.01 * measured.mean()) - 2], abs=0.02)
    assert sd == pytest.approx(0.05, rel=0.25) and np.corrcoef(scores, np.log(measured) - x[:, 1])[0, 1] > 0.9
    assert scores.std() == pytest.approx(1, rel=0.15)


def test_a_signal_is_checked_only_where_power_or_pitch_has_its_statistic():
    inputs = TRAINED.frontend.inputs
    signals = {inputs.terms[index].signal for index in implying_columns("wind_speed_std", inputs)}
    assert {"power", "pitch"} <= signals and not {"wind_speed", "acc_fa"} & signals
    assert not implying_columns(
        "wind_speed_std", replace(inputs, needs=[name for name in inputs.needs if name.endswith("mean")])
    )
    assert not implying_columns(
        "acc_fa_std", replace(inputs, terms=[term for term in inputs.terms if term.signal != "acc_fa"])
    )


@pytest.mark.parametrize(("rows", "folds", "is_learned"), [(30, 2, True), (29, 2, False), (30, 1, False)])
def test_a_check_is_learned_from_thirty_steady_windows_in_two_folds(monkeypatch, rows, folds, is_learned):
    monkeypatch.setattr(fitting, "IMPLIED_BY", ["wind_speed_mean"])
    features = (
        windows()
        .features.iloc[[*np.arange(rows) % 4, 4]]
        .assign(fold=np.arange(rows + 1) % folds, block=np.arange(rows + 1))
    )
    scores = TRAINED.predict(features)
    labels = pd.DataFrame({"del_flap": scores.del_flap * np.linspace(1, 1.2, rows + 1)})
    monitor = fitting.fit_monitor(Windows(features, scores, labels), TRAINED.surrogate, {}, None, 0)
    expected = (["wind_speed_mean"], ["measured", "predicted"], 4) if is_learned else ([], [], 0)
    assert (list(monitor.references), list(monitor.detectors), len(monitor.baselines)) == expected
    if is_learned:
        assert (monitor.checks[WIND].centre, monitor.checks[WIND].factor) == ([0, 0], 1)
        assert monitor.checks[Check("load", "flap")].centre[0] == pytest.approx(np.log(1.0967), abs=1e-3)


def test_the_detector_is_the_one_that_rejects_most_disturbed_windows(monkeypatch):
    """Windows on a ring leave a hole, which only a narrow kernel sees."""
    monkeypatch.setattr(novelty, "_GAMMAS", (0.01, 8.0))
    turns = np.random.default_rng(0).uniform(0, 2 * np.pi, 300)
    assert novelty.fit_detector({"a": np.sin(turns), "b": np.cos(turns)}, np.arange(300) % 2, 0)[0].gamma == 4
