"""Make the generic turbine's ``response.csv`` again, at about 30 s a run. docs/accuracy.md says how to get the tools.

python -m experiments.generic_turbine.simulate ROSCO_EXAMPLES OPENFAST_BIN [--only RUN ...] [--out FILE] [--work FOLDER]

Runs that the file holds already are skipped. Each is compared with the row that ships, and its time series stay in the
work folder.
"""

import argparse
import shutil
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import windfatigue as wf
from experiments.generic_turbine.cases import KEPT_S, OUTPUT_STEP_S, SENSORS, SLOPES, Case, operation_cases
from experiments.generic_turbine.model import STEP_S, write_model
from experiments.generic_turbine.programs import Setup, build_controller, call, edit, find
from experiments.generic_turbine.wind import make_field
from windfatigue.lifetime.response import runs

_SEEDS = (1, 2)
_MEANS = {"wind": "Wind1VelX", "power": "GenPwr", "pitch": "BldPitch1", "rotor_speed": "RotSpeed"}
_TRIAL_S = 30


def signal(path: Path, channel: str) -> np.ndarray:
    return wf.read_signal(str(path), channel).values


def settle_tower(setup: Setup, main: Path, case: Case) -> None:
    """Begin with the tower at its mean deflection, since idling hardly damps a jolt."""
    edit(main, {"TMax": _TRIAL_S, "TStart": 0})
    call(main.parent, setup.programs / "openfast", main.name)
    trial = {channel: signal(main.with_suffix(".outb"), channel) for channel in ("TTDspFA", "TTDspSS")}
    means = {channel: np.average(values, weights=np.hanning(len(values))) for channel, values in trial.items()}
    edit(main.parent / find(main.read_text(), "EDFile")[1].strip('"'), means)
    edit(main, {"TMax": case.settle_s + KEPT_S, "TStart": case.settle_s})


def statistics(path: Path) -> dict[str, float]:
    """A run's means, and its 1 Hz DELs in kNm. The residue counts as half cycles."""

    def kept(channel: str) -> np.ndarray:
        return signal(path, channel)[: round(KEPT_S / STEP_S) : round(OUTPUT_STEP_S / STEP_S)]

    found = {f"{name}_mean": kept(channel).mean() for name, channel in _MEANS.items()}
    found["wind_std"] = kept("Wind1VelX").std(ddof=1)
    for sensor, channels in SENSORS.items():
        for m in SLOPES:
            damages = [wf.equivalent_load(kept(channel), m, KEPT_S) ** m for channel in channels]
            found[f"del_{sensor}_m{m}"] = np.mean(damages) ** (1 / m)
    return found


def simulate(setup: Setup, case: Case) -> dict[str, str | float]:
    """One row of the table."""
    folder = setup.work / case.name
    main = write_model(setup, case, folder)
    if case.begins_idle:
        settle_tower(setup, main, case)
    call(folder, setup.programs / "openfast", main.name)
    result = main.with_suffix(".outb").replace(folder.with_suffix(".outb"))
    shutil.rmtree(folder)
    return {"run": case.name, "sigma_ms": case.sigma_ms, **vars(case), **statistics(result)}


def fill_table(setup: Setup, cases: list[Case], path: Path, jobs: int) -> None:
    """Run the cases that the file lacks, and save it after each."""
    rows = pd.read_csv(path).to_dict("records") if path.exists() else []
    missing = [case for case in cases if case.name not in {row["run"] for row in rows}]
    shipped = runs().set_index("run").filter(like="del_")
    with ThreadPoolExecutor(jobs) as pool:
        list(pool.map(partial(make_field, setup), {case.field: case for case in missing}.values()))
        for row in pool.map(partial(simulate, setup), missing):
            rows.append(row)
            pd.DataFrame(rows)[runs().columns].sort_values("run").to_csv(path, index=False, float_format="%.5g")
            difference = max(abs(row[name] / load - 1) for name, load in shipped.loc[row["run"]].items())
            print(f"{row['run']}: its DELs are within {100 * difference:.3f} % of those that ship", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("examples", type=Path, help="the Examples folder of ROSCO's source")
    parser.add_argument("programs", type=Path, help="the folder of openfast and turbsim")
    parser.add_argument(
        "--only", nargs="+", choices=list(runs().run), metavar="RUN", help="names from the column `run`"
    )
    parser.add_argument("--out", type=Path, default=Path("response.csv"))
    parser.add_argument("--work", type=Path, default=Path("work"))
    parser.add_argument("--jobs", type=int, default=2, help="runs at a time")
    arguments = parser.parse_args()
    setup = Setup(arguments.examples.resolve(), arguments.programs.resolve(), arguments.work.resolve())
    setup.work.mkdir(parents=True, exist_ok=True)
    build_controller(setup)
    cases = [case for seed in _SEEDS for case in operation_cases(seed) if case.name in (arguments.only or [case.name])]
    fill_table(setup, cases, arguments.out, arguments.jobs)


if __name__ == "__main__":
    main()
