"""Count cycles, and get damage-equivalent loads, from an array or in chunks."""

import numpy as np

import windfatigue as wf

time_s = np.arange(0, 600, 0.02)
load_knm = 3000 * np.sin(2 * np.pi * 0.2 * time_s) + np.random.default_rng(0).normal(0, 20, len(time_s))  # simulated

cycles = wf.count_cycles(load_knm)
print(f"{cycles.count.sum():.0f} cycles; the largest has a range of {cycles.range.max():.0f} kNm")
print("1 Hz DEL at m = 4 and 10:", wf.equivalent_load(load_knm, m=[4, 10], n_eq=600).round())

# A record too long for memory goes through a counter, which keeps only the open cycles.
counter = wf.RainflowCounter()
damage = 0.0
for chunk in np.array_split(load_knm, 10):
    closed = counter.feed(chunk)
    damage += closed.count @ closed.range**10
rest = counter.finish()
print("in chunks, at m = 10:", round(((damage + rest.count @ rest.range**10) / 600) ** 0.1))
