"""A channel's model that is built by hand, so that each of its numbers is known; and a small trained one."""

from functools import cache

import numpy as np

from windfatigue.demo.farm import Farm
from windfatigue.demo.weather import in_wind
from windfatigue.surrogate.channel import Definition
from windfatigue.surrogate.metrics import Settings
from windfatigue.surrogate.predictor import Design, Predictor, Scale
from windfatigue.surrogate.smooth import Kernel, Smooth
from windfatigue.surrogate.training import train
from windfatigue.surrogate.trees import DEFAULT, Choice, fit_trees
from windfatigue.turbine import StatedRatings

MEASURED = ["wind_speed_mean", "wind_speed_std", "power_mean", "pitch_mean"]
SCALE = Scale(offset=30.0, largest=500.0)


def linear(slopes, intercepts):
    """A process of one input that is a straight line for each target, and has no novelty to speak of."""
    kernel = Kernel(np.ones(1), 0.0, np.zeros(1), np.full(1, 1e-12))
    return Smooth(kernel, np.zeros((1, 1)), np.zeros((1, len(slopes))), np.array([slopes]), np.array(intercepts))


def constant_trees(value):
    return fit_trees(np.arange(50.0)[:, None], np.full(50, value), DEFAULT, seed=0).model_to_string()


def design_at(*x):
    column = np.array(x, dtype=float)[:, None]
    return Design({"raw": column, "measured": column, "pca": column}, np.zeros(len(x), dtype=int))


def predictor(plain_share=0.0):
    """With no blend, ``log(DEL + 30) = 0.5·(8 + 2·x) + 0.25``."""
    scales = {"del": SCALE, "damage": Scale(0.01, 9.0), "cycles": Scale(5.0, 900.0)}
    sizes = linear([2.0, 2.0, 0.0], [8.0, 1.0, np.log(105)])
    choice = Choice(0.5, "raw", 1, {}, plain_share)
    return Predictor(
        4, scales, choice, sizes, linear([3.0], [-7.0]), ["mean"], constant_trees(0.25), constant_trees(0.5)
    )


def campaign(windows, seed=0):
    """Two turbines of the made-up farm in 4 to 18 m/s, with a window of each every three hours."""
    wind_ms = np.random.default_rng(seed).uniform(4, 18, 9 * windows)
    truth = Farm(in_wind(wind_ms, seed), {"A": (0, 0), "B": (900, 0)}, seed, has_wakes=False).truth
    return truth[::18].sort_values("time", kind="stable", ignore_index=True)


def fit(rows, measured=MEASURED, consecutive=True, **settings):
    search = Settings(**{"trials": 2, "folds": 3} | settings)
    return train(rows, measured, [Definition("flap", "kNm", 10, 600)], StatedRatings(), 600, search, map, consecutive)


@cache
def trained():
    return fit(campaign(400))
