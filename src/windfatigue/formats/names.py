"""What a column probably holds, going by the names that vendors, simulators and IEC 61400-25 use."""

import re
from collections.abc import Iterable

from .text import fold, letters
from .units import without_unit

_TURBINE = re.compile(r"(wind)?(turbine|turb|wtg|wt|wec|station|asset|unit|device)(name|id|number|no|nr)?|anlage|wea")
_STATUS = re.compile(r"(turbine|operating|main|wtur)?(status|state|turst)(code)?")
_TIME = "(date|time|timestamp|datetime|dt|ts|datum|zeit|at)?"
_OF_AN_ENTRY = "(alarm|event|status|fault)?" + _TIME + "({})" + _TIME + "(utc|local)?"
_START = re.compile(
    _OF_AN_ENTRY.format("start(ed)?|begin|beginn|from|on|raised|occurred|detected|activated|von|gekommen")
)
_END = re.compile(
    _OF_AN_ENTRY.format("end(ed|e)?|stop|to|until|off|reset(run)?|(clear|finish)(ed)?|resolved|closed|bis|gegangen")
)
_DURATION = re.compile(r"(alarm|event)?(duration|dauer)(in)?(s|sec|seconds|min|minutes|h|hours)?")
_STATISTICS = {
    "mean": "mean|avg|ave|average|mittel|mittelwert|ø",
    "std": "standard deviation|std dev|st dev|stddev|stdev|std|sdv|sd",
    "min": "minimum|min",
    "max": "maximum|max",
}
_SIGNALS = {
    "wind_speed": r"ws|spd\d+m[a-z]?|wind(speed|spd)|acwindsp|wspthies|wsp|wspd|"
    r"(wnac|wmet)?(hor)?wdspd|uwind\d+m|wind1velx|"
    r"nacellewindspeed|ambwindspeed|windgeschwindigkeit|hubwindspeedmagnitude|wind",
    "wind_direction": r"wa|wd|wdir|wind(direction|dir)|(wnac|wmet)?(hor)?wddir|ambwinddirabs|actualwinddirection|"
    r"windrichtung",
    "nacelle_direction": r"ya|ndir|nacelle(direction|dir|position|pos|angle)|nacelpos|"
    r"yaw(angle|pos|position)|(wyaw)?yw?ang|wnacdir|nacdirection|"
    r"nacyaw|scyawpos|wnac(direction|position)|azimut|gondelposition",
    "yaw_misalignment": r"va|yaw(misalignment|error|err)|vaneposition(12)?|ambwinddirrelative|wmethorwddirrel|"
    r"nacyawerr",
    "power": r"p|kw|patv|(lv|hv|gen|grid)?(active|act|electrical|measured|grdprod)?(power|pwr)(kw)?|wturw|"
    r"genpwr|wirkleistung|leistung",
    "pitch": r"ba|pab1?|(blade)?pitch(angle|a|1)?|pitchpos[a1]?|pitcposa|bldpitch1|(wrot)?blpthangval|"
    r"(wrot)?ptangvalbl1|bladeanglepitchpositiona|bldspitchangle|nominalpitchangle|blattwinkel",
    "rotor_speed": r"rs|rot(or)?(speed|spd|rpm)|mainsrpm|wrotrotspd|rtrrpm|omega|"
    r"wrot(speed|spd)|rotor|(rotor)?drehzahl",
    "generator_speed": r"ds|(measured)?gen(erator)?(speed|spd|rpm)|wgen(speed|spd)|generatordrehzahl",
    "acc_fa": r"accfa|toweracceleration(x|foreaft)|yawbrtaxp",
    "acc_ss": r"accss|toweracceleration(y|sideside)|yawbrtayp",
    "temperature": r"ot|etmp|(nacelle)?(ambient|amb|outdoor|outside)temp(erature)?|ambietmp|(wnac|wmet)?(ex|env)tmp|"
    r"au(ss|ß)en(temperatur)?",
    "pressure": r"(air|ambient)pressure|(wmet)?envpres",
    "air_density": r"airdensity|wmetairden",
}
_LOGICAL_NODE = re.compile("^w(nac|rot|met|tur|gen|yaw|tow|cnv)(?=....)")  # of IEC 61400-25
_SETPOINT = re.compile(r"(?i)nominal|set ?point|demand|soll")
_ROLES = {
    "tower_fa": r"t(owe|w)r.*(fa|foreaft)|foreaft|twrbsmyt",
    "tower_ss": r"t(owe|w)r.*(ss|sideside|sidetoside)|sideside|twrbsmxt",
    "blade_flap": r"flap|flp|rootmy[bc]|blade1myroot",
    "blade_edge": r"(?<!owl)edge(?!n)|edg\d|rootmx[bc]|blade1mxroot",
    "blade_torsion": r"^torsion|(root|blade).*torsion|rootmz[bc]",
}
_COMPONENTS = {
    "blade_bolts": r"blade.*bolt|root.*bolt",
    "hub": r"^hub",
    "main_shaft": r"shaft|^lss",
    "main_frame": r"frame|bedplate",
    "tower_top": r"t(owe|w)rtop|^yawbr",
    "tower_base": r"t(owe|w)r",
    "blades": r"blade",
}


def _first(pattern: re.Pattern[str], names: Iterable[str]) -> str | None:
    return next((name for name in names if pattern.fullmatch(letters(name))), None)


def turbine_column(names: Iterable[str]) -> str | None:
    return _first(_TURBINE, names)


def status_column(names: Iterable[str]) -> str | None:
    return _first(_STATUS, names)


def start_column(names: Iterable[str]) -> str | None:
    """Of an alarm log."""
    return next((name for name in names if _START.fullmatch(letters(without_unit(name)))), None)


def end_column(names: Iterable[str]) -> str | None:
    """Of an alarm log."""
    return next((name for name in names if _END.fullmatch(letters(without_unit(name)))), None)


def duration_column(names: Iterable[str]) -> str | None:
    """Of an alarm log."""
    return next((name for name in names if _DURATION.fullmatch(letters(without_unit(name)))), None)


def statistic_in(name: str) -> tuple[str, str]:
    """The letters of a column's name without its unit and statistic; and that statistic, by default the mean."""
    words = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_unit(name)))
    words = re.sub(r"[\W_]+", " ", words).removeprefix("wtc ")
    words = re.sub(r"(?<!\d)(1|5|10|15) ?min\b", " ", words)  # the span of a statistic, which is no minimum
    statistic = "mean"
    for key, spellings in _STATISTICS.items():
        words, found = re.subn(rf"\b({spellings})\b", "", words)
        statistic = key if found else statistic
    return letters(words), statistic


def scada_signal(name: str) -> tuple[str, str] | None:
    """The signal and the statistic that a column's name suggests."""
    stem, statistic = statistic_in(name)
    spellings = (stem, _LOGICAL_NODE.sub("", stem))
    found = (signal for word in spellings for signal, stems in _SIGNALS.items() if re.fullmatch(stems, word))
    return next(((signal, statistic) for signal in found), None)


def is_setpoint(name: str) -> bool:
    """What the controller asks for, and not what was measured."""
    return bool(_SETPOINT.search(name))


def component_in(name: str) -> str | None:
    """The component that a load channel's name suggests."""
    return next((component for component, words in _COMPONENTS.items() if re.search(words, letters(name))), None)


def load_role(name: str) -> str | None:
    """The part and direction that a load channel's name suggests, such as ``blade_flap``."""
    return next((role for role, pattern in _ROLES.items() if re.search(pattern, letters(name))), None)
