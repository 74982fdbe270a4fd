"""Writing files so that they appear whole or not at all."""

import errno
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def staged(target: Path, scratch: Path, durable: bool = True) -> Iterator[Path]:
    """Yield a new path in `scratch`, which takes `target`'s place if the block ends without an error.

    `durable` also waits until the disk has the content, so that it outlasts a power cut.
    """
    draft = scratch / uuid.uuid4().hex
    try:
        yield draft
        if durable:
            _flush(draft)
        target.parent.mkdir(parents=True, exist_ok=True)
        if draft.is_dir() and target.exists():
            _swap_folders(draft, target, scratch)
        else:
            _replace(draft, target)
    except OSError as error:
        if error.errno not in DISK_FULL:
            raise
        raise OSError(error.errno, os.strerror(error.errno), str(target)) from error  # a failed write names no file
    finally:
        remove(draft)


def _flush(draft: Path) -> None:
    for file in draft.iterdir() if draft.is_dir() else [draft]:
        with file.open("rb+") as stream:
            os.fsync(stream.fileno())


def _swap_folders(draft: Path, target: Path, scratch: Path) -> None:
    """No portable call replaces a folder. If a kill falls between the two renames, `recover` undoes the first."""
    previous = scratch / f"previous-{target.name}"
    _replace(target, previous)
    _replace(draft, target)
    remove(previous)


def recover(folder: Path, scratch: Path) -> None:
    """Put right what a killed run left in `scratch`."""
    for previous in scratch.glob("previous-*"):
        if not (target := folder / previous.name.removeprefix("previous-")).exists():
            previous.rename(target)
    remove(scratch)
    scratch.mkdir(parents=True, exist_ok=True)


def _replace(draft: Path, target: Path) -> None:
    for wait_s in (0.1, 0.5, 2.0, 5.0):
        try:
            draft.replace(target)
            return
        except PermissionError:  # Windows refuses while another program reads the target
            time.sleep(wait_s)
    draft.replace(target)


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
