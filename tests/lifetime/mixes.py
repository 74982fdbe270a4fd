"""Random ways to run a made-up turbine, worked out window by window with none of the product's code."""

import numpy as np

from windfatigue.demo import mishaps
from windfatigue.demo.farm import Farm
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import weather


def random_rule(rng):
    """As a config states one: by wind, hour or sector, alone or together, in all months or some."""
    rule = {}
    while not rule:
        if rng.random() < 0.6:
            is_storm_control = rng.random() < 0.5
            limit = float(rng.integers(12, 21) if is_storm_control else rng.integers(5, 9))
            rule["wind_ms"] = [limit, 99] if is_storm_control else [0, limit]
            if rng.random() < 0.5:
                rule["restart_ms"] = limit - 2 if is_storm_control else limit + 1
        if rng.random() < 0.4:
            rule["hours"] = [int(rng.integers(18, 24)), int(rng.integers(3, 9))]
        if rng.random() < 0.3:
            first = int(rng.integers(0, 360))
            rule["from_deg"] = [first, (first + int(rng.integers(20, 120))) % 360]
    if rng.random() < 0.5:
        rule["months"] = sorted(int(month) + 1 for month in (rng.integers(12) + np.arange(rng.integers(2, 8))) % 12)
    return rule


def stands_under(rule, scada, timezone="UTC"):
    time = scada.time.dt.tz_convert(timezone)
    applies = np.ones(len(scada), dtype=bool)
    for key, values in (("hours", time.dt.hour), ("from_deg", scada.get("wind_direction_mean"))):
        if key in rule:
            first, last = rule[key]
            inside = (values >= first) & (values < last) if first < last else (values >= first) | (values < last)
            applies &= inside.to_numpy()
    applies &= time.dt.month.isin(rule.get("months", range(1, 13))).to_numpy()
    lowest, highest = rule.get("wind_ms", (0, np.inf))
    restart = rule.get("restart_ms", lowest)
    stands = [False]
    for may_stop, wind_ms in zip(applies.tolist(), scada.wind_speed_mean.tolist(), strict=True):
        waits = stands[-1] and (restart <= wind_ms < lowest or highest <= wind_ms < restart)
        stands.append(may_stop and (lowest <= wind_ms < highest or waits))
    return np.array(stands[1:])


def scada_of(farm):
    return farm.features("wind_direction_mean")


def under(rule, farm):
    return mishaps.stop(farm, When(), stands_under(rule, scada_of(farm)))


def with_downtime(farm, rng, stops=20):
    """Faults of up to a day."""
    stands = np.zeros(len(farm.weather), dtype=bool)
    for start in rng.integers(len(stands), size=stops):
        stands[start : start + rng.integers(1, 144)] = True
    return mishaps.stop(farm, When(), stands)


def usual_operation(seed, days=365):
    """A turbine with some downtime, and one or two rules."""
    rng = np.random.default_rng([seed, 27])
    farm = with_downtime(Farm(weather(days, seed, scale_ms=rng.uniform(7, 10)), seed=seed), rng)
    for _ in range(rng.integers(1, 3)):
        farm = under(random_rule(rng), farm)
    return farm


def blanked(table, rng, share=0.01):
    """With this share of the cells missing. The state goes with the power."""
    table = table.drop(columns="state", errors="ignore")
    cells = table.drop(columns=["turbine", "time"])
    return table.assign(**cells.mask(rng.random(cells.shape) < share))
