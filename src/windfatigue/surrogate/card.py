"""The model card: what a model was trained on, and how well it did."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple

from .metrics import ChannelMetrics, ErrorsAndBaselines, Metrics

_ERROR_COLUMNS = ("n", "R²", "RMSE", "Wind-bin RMSE", "Default LightGBM RMSE", "90 % coverage", "Damage ratio")
_FOR_SECTORS = "To be scored by its own sectors, a gauged turbine's rows also need its direction and its `turbine`."
Cell = str | float | None


def model_card(metrics: Metrics) -> str:
    """The card, in Markdown."""
    data = metrics.data
    split = metrics.split
    kind = "simulated windows" if data.simulated else "windows"
    lines = [
        "# Model card",
        "",
        f"Trained on {split.windows} {kind} of {_text(', '.join(data.turbines))}, from {data.start} to {data.end} "
        f"(fingerprint `{data.fingerprint}`).",
        f"The last {split.test_windows} are the test block. Every choice was made on the rest, in {split.folds} "
        "folds. The stored model was then refitted on all of them.",
        *map(_text, data.left_out),
        *map(_text, metrics.wake_sentences()),
        "",
        f"It needs: {_text(', '.join(data.features))}.",
        *([_FOR_SECTORS] if any(channel.uses_direction for channel in metrics.channels.values()) else []),
    ]
    for name, channel in metrics.channels.items():
        lines += _channel_lines(name, channel)
    return "\n".join(lines) + "\n"


def _channel_lines(name: str, channel: ChannelMetrics) -> Iterator[str]:
    choice = channel.choice
    yield f"\n## {_text(name)} ({_text(channel.unit)}, m = {channel.m:g}, n_eq = {channel.n_eq:g})\n"
    yield (
        f"A blend of {100 * choice.plain_share:.0f} % default LightGBM with {choice.base_share:g} × Gaussian process "
        f"+ {choice.rounds} tuned trees on {choice.inputs} inputs."
    )
    if channel.by_direction:
        use = "uses its direction too" if channel.uses_direction else "does not use its direction, which did harm"
        yield f"For a gauged turbine, the model {use}. Any other turbine gets the average over the directions."
    if channel.held_out:
        header = ["All held-out days", "n", "R²", "RMSE", "Damage ratio"]
        found = channel.held_out
        yield from _table(header, [["production", found.n, found.r2, found.rmse, found.damage_ratio]])
    by_wind = {f"{span} m/s": errors for span, errors in channel.by_wind_ms.items()}
    groups = {"all": channel.overall, **channel.by_state, **by_wind}
    yield from _table(["Test windows", *_ERROR_COLUMNS], ([group, *_figures(groups[group])] for group in groups))

    curve = channel.learning_curve
    yield from _table(["Latest training windows", "Test RMSE"], ([fit.training_windows, fit.rmse] for fit in curve))
    if curve[-1].rmse < 0.9 * curve[-2].rmse:
        yield "\nThe error was still falling as windows were added: more gauge days should help."
    else:
        yield "\nDoubling the windows lowered the error by under 10 %: only new conditions are likely to help."

    held_out = {f"turbine {turbine}": refit for turbine, refit in channel.leave_one_turbine_out.items()}
    if channel.windiest_days:
        held_out["the windiest days"] = channel.windiest_days
    if held_out:
        rows = ([what, refit.r2, refit.rmse, refit.damage_ratio] for what, refit in held_out.items())
        yield from _table(["Held out", "R²", "RMSE", "Damage ratio, with no allowance"], rows)

    for turbine, sectors in channel.by_direction.items():
        header = [f"{_text(turbine)}: wind from, deg", "Windows", "Days", "DEL over that of all directions", "± (1σ)"]
        yield from _table(header, (astuple(sector) for sector in sectors))


def _figures(errors: ErrorsAndBaselines) -> list[Cell]:
    baselines = [other.rmse for other in errors.baselines.values()]
    return [errors.n, errors.r2, errors.rmse, *baselines, errors.coverage, errors.damage_ratio]


def _table(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Iterator[str]:
    yield f"\n| {' | '.join(header)} |"
    yield "|---" * len(header) + "|"
    for row in rows:
        yield f"| {' | '.join(map(_cell, row))} |"


def _cell(value: Cell) -> str:
    if value is None:
        return "–"
    if isinstance(value, float):
        return f"{float(f'{value:.3g}'):g}"
    return _text(str(value))


def _text(text: str) -> str:
    return re.sub(r"[\\`*<>\[\]|&]", r"\\\g<0>", " ".join(text.split()))
