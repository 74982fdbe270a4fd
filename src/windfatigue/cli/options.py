"""The arguments and options that several commands share."""

from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

ConfigFile = Annotated[str, Argument(metavar="CONFIG", help="The farm's YAML file.")]
Out = Annotated[str, Option(metavar="DIR", help="The output folder.")]
ModelOption = Annotated[
    str | None, Option(metavar="FOLDER|URI", help="Use this model and train nothing: a folder or models:/NAME/VERSION.")
]
Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Threads to use. By default, one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Send the tasks to this Dask scheduler.")]
Csv = Annotated[bool, Option("--csv", help="Also write each table as CSV.")]


class Level(StrEnum):
    alert = "alert"
    alarm = "alarm"


class StudyKind(StrEnum):
    counting = "counting"
    sampling = "sampling"
    filters = "filters"


FailOn = Annotated[
    Level | None,
    Option(help="Exit with status 3 if a turbine was at this level, or worse, in the last 24 hours of its data."),
]
