"""What the stages of one run share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..config.farm import Config
from ..config.loading import load_config
from ..errors import InputError, log
from ..formats.files import Found, find_files, is_url
from .folder import Folder
from .parts import Store
from .workers import all_cores, open_executor, single_threaded_algebra


@dataclass
class Run:
    config: Config
    base: str  # the config file's folder
    folder: Folder
    store: Store
    jobs: int
    csv: bool
    numbered: bool = False  # the input has no times, so results give row numbers
    bad_files: list[str] = field(default_factory=list)
    undelivered: list[str] = field(default_factory=list)  # what a server did not take; the next run tries again
    cautions: list[str] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)

    def find(self, patterns: Sequence[str]) -> list[Found]:
        return list(dict.fromkeys(found for pattern in patterns for found in find_files(pattern, self.base)))

    def caution(self, message: str) -> None:
        """Warn of something that may make the results wrong. The report repeats it, as it is read without the log."""
        log.warning("%s", message)
        self.cautions.append(message)

    def skip(self, error: InputError) -> None:
        """Go on without one bad file or month. It is named now, and the run ends with a non-zero status."""
        log.error("%s", error)
        self.bad_files.append(str(error))


@contextmanager
def open_run(
    config_path: str, out: str, jobs: int | None = None, scheduler: str | None = None, csv: bool = False
) -> Iterator[Run]:
    config, folder, jobs = load_config(config_path), Folder.at(out), jobs or all_cores()
    base = config_path.rpartition("/")[0] if is_url(config_path) else Path(config_path).resolve().parent.as_posix()
    single_threaded_algebra()
    with folder.locked(), open_executor(jobs, scheduler) as executor:
        folder.note(name=config.name, simulated=config.is_simulated, window_s=config.window_s)
        yield Run(config, base, folder, Store(folder.work / "parts", folder.scratch, executor), jobs, csv)
