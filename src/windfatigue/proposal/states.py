"""What the words of a status column or an alarm log mean."""

import re
from collections.abc import Iterator, Sequence

from ..formats import names
from ..formats.dates import holds_dates
from ..formats.text import letters
from .survey import Survey
from .yaml_text import flow_list, listed, quote

_STATE_WORDS = {
    "production": r"run(ning)?|prod.*|ok|normal|operati.*|generating|online",
    "curtailed": r".*(derat|curtail|limit|reduc).*",
    "transient": r"stopping|start.*|shut ?down",
    "idle": r"idl.*|stop(ped)?|park.*|stand.*|fault.*|maint.*|paus.*|service",
}
# An entry with no end holds until the next, so a word for a change stands for the state that follows it.
_EVENT_WORDS = {
    "production": "start|start-?up|" + _STATE_WORDS["production"],
    "idle": "shut ?down|" + _STATE_WORDS["idle"],
}
_EVENT_WORDS |= {state: _STATE_WORDS[state] for state in ("curtailed", "transient")}
# An entry with an end tells what held the turbine back until then. Its messages name the cause, and not a state.
_ALARM_WORDS = {
    "ignore": r"info.*|advis.*|communicat.*|no .*|.*\b(warn(ing)?|test)\b.*",
    "idle": r".*\b(stop(ped)?|shut ?down|fault|error)\b.*|alarm|" + _STATE_WORDS["idle"],
    "curtailed": r".*(derat|curtail|power (limit|reduc)).*",
    "production": _STATE_WORDS["production"],
}
_EMERGENCY = re.compile(r"(emergency|safety|not-?(aus|halt)|e-?stop)(?!.*\b(test|light|batter))", re.IGNORECASE)
_MESSAGE = (
    r"(alarm|event|fault|error|status)(type|class|category|name|text|message|description|code|id|no|number)?"
    r"|type|class|severity|category|text|message|description|code|meldung|(main|sub|haupt|zusatz)status"
)


def is_label(column: str) -> bool:
    """Whether a column's numbers only name an entry."""
    return bool(re.fullmatch(f"{_MESSAGE}|id|no|nr|", letters(column)) or names.status_column([column]))


def word_column(file: Survey) -> str | None:
    """The column that tells what each entry of a log is: its status, else the fewest different words, else a code."""
    columns = [column for column in file.matching(_MESSAGE) if not holds_dates(file.cells[column])]
    ordered = sorted(columns, key=lambda column: (column in file.numbers, len(set(file.texts(column)))))
    return names.status_column(column for column in file.cells if column not in file.numbers) or next(
        iter(ordered), names.status_column(file.cells)
    )


def state_keys(files: Sequence[Survey], column: str, is_log: bool) -> Iterator[str]:
    """The lines of ``status`` that say what each value of `column` means."""
    meanings = (_ALARM_WORDS if files[0].span_keys else _EVENT_WORDS) if is_log else _STATE_WORDS
    found: dict[str, list[str]] = {}
    for value in _values(files, column):
        state = next((key for key, words in meanings.items() if re.fullmatch(words, value, re.IGNORECASE)), "")
        found.setdefault("idle" if _EMERGENCY.match(value) else state, []).append(value)
    yield f"column: {quote(column)}" + "  # TODO: check what each of its values is taken for" * is_log
    yield from (f"{state}: {flow_list(found[state])}" for state in meanings if state in found)
    if "" in found:
        yield f"# TODO: list each under production, curtailed, transient, idle or ignore: {listed(found[''])}"


def emergency_key(files: Sequence[Survey], status_column: str) -> str:
    """From the status itself, or else from the column with the fewest different words that names such stops."""
    first = files[0]
    worded = [column for column in first.cells if column not in first.numbers and not holds_dates(first.cells[column])]
    for column in sorted(worded, key=lambda column: (column != status_column, len(set(first.texts(column))))):
        if values := [value for value in _values(files, column) if _EMERGENCY.match(value)]:
            keys = f"column: {quote(column)}, values: {flow_list(values)}"
            return f"emergency_stop: {{{keys}}}  # TODO: check that these are the hard stops"
    return '# emergency_stop: {values: ["Emergency*"]}  # TODO: if the log names them'


def _values(files: Sequence[Survey], column: str) -> list[str]:
    return list(dict.fromkeys(value for file in files if column in file.cells for value in file.values(column)))
