import numpy as np
import pytest

from tests.helpers import uncompile
from tests.monitoring.test_rules import drawn, level
from windfatigue.monitoring import persistence
from windfatigue.monitoring.persistence import Hold, persist, track


@pytest.fixture(autouse=True)
def as_plain_python(monkeypatch):
    uncompile(monkeypatch, persistence)


@pytest.mark.parametrize(
    ("picture", "hold", "raised"),
    [
        ("xxx", Hold(), "..#"),
        ("x..xx.x", Hold(), "......#"),
        ("xxx.~..x", Hold(), "..####.."),
        ("xxx_____x", Hold(), "..#####.."),
        ("xx___x", Hold(), ".....#"),
        ("xx____xxx", Hold(), "........#"),
        ("xxx.____.._", Hold(lapse_after=9), "..#######.."),
        ("x.x..x", Hold(2, 3), "..##.."),
        ("xxxx..x.", Hold(2, 5), ".####.##"),
    ],
)
def test_raising_clearing_lapsing_and_forgetting(picture, hold, raised):
    multiple, _, judged = level(picture)
    assert drawn(persist(multiple > 1, multiple < 0.8, judged, np.ones(len(picture)), hold)) == raised


def tracked(residual, healthy=False, turbine_sd=3.0, threshold=4.0, steps=0, sd=4.0):
    count = len(residual)
    return track(
        np.array(residual),
        np.broadcast_to(sd, count),
        np.broadcast_to(healthy, count),
        turbine_sd,
        threshold,
        np.full(count, steps),
    )


@pytest.mark.parametrize("steps", [0, 100, 10_000])
def test_the_offset_is_a_kalman_filters(steps):
    gain = 9 / (9 + 4 * 16)
    variance = min(9 * (1 - gain) + steps * 9 / 4320, 9)
    assert tracked([10, 10], steps=steps).score == pytest.approx([2, 10 * (1 - gain) / np.sqrt(16 + variance)])


def test_only_calm_windows_are_learned_and_the_shift_is_the_latest_past_the_threshold():
    found = tracked([16, 20, 21j, np.nan, 5, 15.9, 0], sd=[4, 4, 4, 4, 0, 4, 4])
    assert found.score[:6] == pytest.approx([3.2, 4, 4.2, 0, 0, 3.18]) and found.score[6] > 0
    assert found.shift.tolist() == [0, 0, 21j, 21j, 21j, 21j, 21j]
    assert tracked([10, 10], turbine_sd=0).score.tolist() == [2.5, 2.5]


def test_the_offset_keeps_within_bounds_which_a_healthy_period_moves():
    residual = [70, 80, 90, *[85] * 300, 900]
    found = tracked(residual, np.arange(304) < 3, turbine_sd=0.5, steps=4320)
    assert found.shift[-1] == pytest.approx(900 - 80 - 2.5 * 0.5)
    assert tracked([70, 70, 50, 900], [True, False, True, False]).shift[-1] == 850
