"""A new day goes on from what the earlier months left, through the store, and must find just what one pass does."""

import json

import numpy as np
import pytest

from tests.scada.made_up import by_day, hours_of
from windfatigue.plain import flatten, rebuild
from windfatigue.scada.sensors.directions import follow_directions, follow_vanes
from windfatigue.scada.sensors.power import follow_power

OFF = by_day(60, 4, (1, slice(38, None), 1), (slice(None), slice(20, None), 0.5))
OFF = OFF + np.random.default_rng(0).normal(0, 0.1, OFF.shape)
WIND_DEG = (4.3 * np.arange(60 * 24) % 360).reshape(60, 1, 24) + 0 * OFF


def as_text(value):
    return json.dumps(flatten(value, lambda array: array.tolist())).replace('"first_day": 39', '"first_day": 0')


def stored(value):
    arrays = []
    plain = flatten(value, lambda array: arrays.append(array) or len(arrays) - 1)
    return rebuild(type(value), json.loads(json.dumps(plain)), arrays.__getitem__)


@pytest.mark.parametrize(
    "follow",
    [
        lambda days, earlier: follow_directions((WIND_DEG + 30 * OFF)[:days], earlier),
        lambda days, earlier: follow_vanes((WIND_DEG + 30 * OFF)[:days], WIND_DEG[:days], earlier),
        lambda days, earlier: follow_power(hours_of(0.1 * OFF[:days]), list("ABCD"), earlier),
    ],
)
def test_a_record_in_two_parts_gives_what_the_whole_does(follow):
    """The parts meet within a step that is not yet confirmed."""
    whole = follow(60, None)
    earlier = stored(follow(39, None))
    before = as_text(earlier)
    assert as_text(follow(60, earlier)) == as_text(whole) and as_text(earlier) == before
    assert whole.followed.cuts[1][-1].first_day == 38
