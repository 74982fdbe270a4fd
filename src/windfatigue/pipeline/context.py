"""What the stages of one run share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ..config.farm import Config
from ..config.loading import load_config
from ..errors import InputError, log, without_secrets
from ..formats.files import is_url
from ..formats.remote import split_query
from ..tables.progress import all_cores, one_algebra_thread
from ..tables.sources import Inputs
from .services.workers import open_executor
from .store.background import Background, open_background
from .store.folder import Folder
from .store.parts import Store


@dataclass(frozen=True)
class Journal:
    """The trouble that did not stop a run. It decides the exit status, and the top of the report."""

    cautions: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # files and months of bad input
    undelivered: list[str] = field(default_factory=list)  # what a server did not take; the next run tries again

    def caution(self, messages: Iterable[str]) -> None:
        """Warn of what may make the results wrong. The report repeats it, as it is read without the log."""
        for message in messages:
            log.warning("%s", message)
            self.cautions.append(without_secrets(message))

    def leave_out(self, message: str) -> None:
        log.error("%s", message)
        self.left_out.append(message)


@dataclass(frozen=True)
class Run:
    config: Config
    inputs: Inputs
    folder: Folder
    store: Store
    jobs: int
    csv: bool
    background: Background = field(default_factory=Background)
    journal: Journal = field(default_factory=Journal)
    numbered: bool = False  # the input has no times, so results give row numbers


@contextmanager
def open_run(
    config_path: str, out: str, jobs: int | None = None, scheduler: str | None = None, csv: bool = False
) -> Iterator[Run]:
    """Lock the output folder for a run. If any input was left out, the block ends in an `InputError`."""
    config = load_config(config_path)
    folder = Folder.at(out)
    jobs = jobs or all_cores()
    base = Path(config_path).resolve().parent.as_posix()
    if is_url(config_path):
        base = split_query(config_path)[0].rpartition("/")[0]
    with (
        folder.locked(),
        one_algebra_thread(),
        open_executor(jobs, scheduler) as executor,
        open_background(jobs) as background,
    ):
        folder.note(name=config.name, simulated=config.is_simulated, window_s=config.window_s)
        run = Run(config, Inputs(base), folder, Store(folder.parts, folder.scratch, executor), jobs, csv, background)
        yield run
    for message in run.journal.undelivered:
        log.error("%s The next run tries again.", message)
    if count := len(run.journal.left_out):
        raise InputError(f"The results lack {count} file(s) or month(s) of bad input, named above and in quality.csv.")
