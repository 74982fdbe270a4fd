"""The three studies on the simulated campaign and on a measured blade record.

python -m experiments.studies DATA
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from experiments.common import print_table, windfatigue, write_config


def show(config: Path, out: Path, turbine: str) -> None:
    for kind in ("counting", "sampling", "filters"):
        windfatigue("study", kind, config, "--out", out)

    def pivot(name: str, rows: str, keys: list[str], value: str) -> None:
        table = pd.read_csv(out / "studies" / f"{name}.csv").query(f"turbine == {turbine!r} and ({rows})")
        wide = table.pivot_table(value, keys, "channel", sort=False, dropna=False)
        wide = wide.map("{:g}".format) if value == "setting" else wide
        labels = [
            ", ".join(f"{k:g}" if isinstance(k, float) else str(k) for k in key)
            for key in wide.reset_index()[keys].to_numpy()
        ]
        print_table(
            [f"{name}: {value}", *wide],
            ([label, *row] for label, row in zip(labels, wide.to_numpy().tolist(), strict=True)),
        )

    pivot(
        "counting",
        "window_s in (15, 600) and method in ('window', 'lffd_low', 'max_min')",
        ["method", "window_s"],
        "damage_ratio",
    )
    pivot("spectral", "del_ratio > 0", ["method"], "del_ratio")
    pivot("sampling", "rate_hz > 0", ["rate_hz"], "damage_ratio")
    pivot("strongest_filters", "figure == 'all'", ["filter"], "setting")


def main(data: Path, folder: Path) -> None:
    show(data / "campaign" / "farm.yaml", folder / "campaign", "T01")
    blade = {
        "loads": {
            "files": (data / "formats" / "measured" / "blade_25hz.csv").resolve(),
            "time": "time_s",
            "turbine_name": "blade",
        },
        "channels": {name: {"column": name, "unit": "kNm", "m": 10} for name in ("MBX_A", "MBY_A")},
    }
    show(write_config(folder / "blade.yaml", blade), folder / "blade", "blade")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
