"""``windfatigue run`` from Python, and its output folder as attributes."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..model import Model
from ..tables.columns import TABLES
from .context import open_run
from .flow import Flow
from .store.folder import Folder
from .store.models import served_model

_TEXT_COLUMNS = ("turbine", "neighbour", "channel", "subject", "example", "scenario")


@dataclass(frozen=True, repr=False)
class Results:
    """An output folder. Each of its tables is an attribute, such as ``lifetime``, and is read when asked for."""

    folder: Path

    @property
    def model(self) -> Model | None:
        return served_model(Folder(self.folder))

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    @property
    def tables(self) -> list[str]:
        """The names of the tables that this farm has."""
        return [name for name in TABLES if any(self.folder.glob(f"{name}.*"))]

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in TABLES or name not in self.tables:
            raise AttributeError(f"These results have no {name!r}.")
        if (self.folder / f"{name}.parquet").exists():
            return pd.read_parquet(self.folder / f"{name}.parquet")
        text = dict.fromkeys(_TEXT_COLUMNS, str)
        return pd.read_csv(self.folder / f"{name}.csv", converters=text)

    def __dir__(self) -> list[str]:
        return ["folder", "model", "report", "tables", *self.tables]

    def __repr__(self) -> str:
        return f"Results in {self.folder}\n  tables: {', '.join(self.tables)}"


def run(
    config: str | PathLike[str],
    out: str | PathLike[str],
    *,
    model: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    csv: bool = False,
) -> Results:
    """Run every stage that a config allows, as ``windfatigue run`` does.

    Parameters
    ----------
    config : str or path
        The farm's YAML file.
    out : str or path
        The output folder. A second run on it redoes only what has changed.
    model : str or path, optional
        A model folder or ``models:/NAME/VERSION`` to use. Nothing is then trained.
    jobs : int, optional
        The threads to use; by default one for each core.
    scheduler : str, optional
        The address of a Dask scheduler.
    csv : bool
        Whether to write each table as CSV too.

    Raises
    ------
    InputError
        For bad input. If only some files are bad, it is raised after the rest have been processed.
    """
    for name, path in (("config", config), ("out", out), ("model", model or "")):
        if not isinstance(path, str | PathLike):
            raise InputError(f"`{name}` must be a path, not a {type(path).__name__}.")
    with open_run(str(config), str(out), jobs, scheduler, csv) as opened:
        _ = Flow(opened, str(model) if model else None).report
    return Results(opened.folder.path)
