"""The studies: tables and a page under ``studies/``."""

from collections.abc import Iterator
from itertools import groupby

import pandas as pd

from ...config.analysis import Studies
from ...errors import InputError, log
from ...loads.step import LoadSpec
from ...report.study_page import study_page
from ...studies.step import Finding, study_turbine
from ...tables.quality import UNREADABLE
from ...tables.records import Month
from ...tables.tasks import Fleet, Months, Output, digest, read_frame
from ..context import Run
from ..reading.load_files import Counted, count_files
from ..reading.loads import Selection, read_windows
from ..store.tables import publish_frame


def study(run: Run, kind: str, features: Fleet[Month]) -> list[Finding]:
    """Run one study on every gauged turbine. `features` give the wind speeds, where they are needed."""
    counted = count_files(run)
    for note in counted.notes:
        if note.reason == UNREADABLE:
            run.journal.leave_out(note.example)
        else:
            log.warning("%s: %s (%d), %s. First: %s", note.subject, note.reason, note.number, note.action, note.example)
    shared = (LoadSpec.of(run.config), kind, run.config.studies)
    tasks = {
        turbine: (turbine, list(_in_time_order(counted, turbine)), features.get(turbine, {}), *shared)
        for turbine in sorted(counted.holders)
    }
    results = run.store.each(f"Studying {kind}", _study, tasks)
    findings = [finding for result in results.values() for finding in result.summary]
    if not findings:
        raise InputError(
            "No window of the loads passes its checks, so there is nothing to study. `windfatigue label` says why."
        )
    for name in findings[0].result.tables():
        tables = {(finding.turbine, finding.channel): finding.result.tables()[name] for finding in findings}
        publish_frame(run, f"studies/{name}", pd.concat(tables, names=["turbine", "channel"]).reset_index([0, 1]))
    page = study_page(kind, findings, run.config)
    run.folder.publish(f"studies/{kind}.html", digest(page), lambda draft: draft.write_bytes(page.encode()))
    return findings


def _in_time_order(counted: Counted, turbine: str) -> Iterator[tuple[Selection, bool]]:
    """What to read for each run of windows that lie in the same files, and whether it can be streamed."""
    holders = counted.holders[turbine]
    for files, windows in groupby(sorted(holders), key=holders.__getitem__):
        chosen = [counted.selections[index] for index in dict.fromkeys(files)]
        paths = [selection.files[0] for selection in chosen]
        yield Selection(paths, chosen[0].run_number, turbine, list(windows)), len(files) == 1


def _study(
    turbine: str,
    reads: list[tuple[Selection, bool]],
    features: Months[Month],
    spec: LoadSpec,
    kind: str,
    settings: Studies,
) -> Output[list[Finding]]:
    scada = read_frame(features.values(), ["time", "wind_speed_mean"])
    wind = dict(zip(scada.time.astype("int64"), scada.get("wind_speed_mean", []), strict=True))
    batches = (batch for selection, stream in reads for batch in read_windows(selection, spec, [], stream))
    return Output(study_turbine(turbine, batches, wind, spec, kind, settings))
