"""The model card: what a model was trained on, and how well it did."""

import re
from collections.abc import Iterable, Sequence
from typing import Any


def model_card(metrics: dict[str, Any]) -> str:
    """Markdown, from the content of ``metrics.json``."""
    data = metrics["data"]
    split = metrics["split"]
    lines = [
        "# Model card",
        "",
        f"Trained on {split['windows']} {'simulated ' * data['simulated']}windows "
        f"of {_text(', '.join(data['turbines']))}, "
        f"from {data['start']} to {data['end']} (fingerprint `{data['fingerprint']}`).",
        f"The last {split['test_windows']} are the test block. Every choice was made on the rest, in {split['folds']} "
        "blocks of time. The stored model was then refitted on all of them.",
        "",
        f"It needs: {_text(', '.join(data['features']))}.",
    ]
    for name, channel in metrics["channels"].items():
        choice = channel["choice"]
        curve = channel["learning_curve"]
        groups = {
            "all": channel["overall"],
            **channel["by_state"],
            **{f"{k} m/s": v for k, v in channel["by_wind_ms"].items()},
        }
        lines += [
            "",
            f"## {_text(name)} ({_text(channel['unit'])}, m = {channel['m']:g}, n_eq = {channel['n_eq']:g})",
            "",
            f"{choice['base_share']:g} × Gaussian process + {choice['rounds']} "
            f"LightGBM trees on {choice['inputs']} inputs.",
            *_table(
                [
                    "Test windows",
                    "n",
                    "R²",
                    "RMSE",
                    "Wind-bin RMSE",
                    "Default LightGBM RMSE",
                    "90 % coverage",
                    "Damage ratio",
                ],
                (
                    [
                        k,
                        v["n"],
                        v["r2"],
                        v["rmse"],
                        *(b["rmse"] for b in v["baselines"].values()),
                        v["coverage"],
                        v["damage_ratio"],
                    ]
                    for k, v in groups.items()
                ),
            ),
            *_table(["Latest training windows", "Test RMSE"], ([p["training_windows"], p["rmse"]] for p in curve)),
            "",
            "The error was still falling as windows were added: more gauge days should help."
            if curve[-1]["rmse"] < 0.9 * curve[-2]["rmse"]
            else (
                "Doubling the windows lowered the error by under 10 %: only "
                "days with new conditions are likely to help."
            ),
        ]
        if left_out := channel["leave_one_turbine_out"]:
            rows = ([k, v["r2"], v["rmse"], v["damage_ratio"]] for k, v in left_out.items())
            lines += _table(["Turbine left out", "R²", "RMSE", "Damage ratio"], rows)
    return "\n".join(lines) + "\n"


def _table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[str]:
    def cell(value: Any) -> str:
        return "–" if value is None else f"{float(f'{value:.3g}'):g}" if isinstance(value, float) else _text(str(value))

    return [
        "",
        f"| {' | '.join(header)} |",
        "|---" * len(header) + "|",
        *(f"| {' | '.join(map(cell, row))} |" for row in rows),
    ]


def _text(text: str) -> str:
    return re.sub(r"[\\`*<>\[\]|&]", r"\\\g<0>", " ".join(text.split()))
