"""What every part of the config shares."""

from datetime import datetime
from typing import Annotated, Any

import pandas as pd
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ..errors import nearest
from ..formats.text import tidy


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_utc(value: datetime) -> datetime:
    moment = pd.Timestamp(value)
    if not 1970 <= moment.year <= 2200:
        raise ValueError("give a date from 1970 on, such as 2013-03-01")
    return moment.tz_convert("UTC") if moment.tzinfo else moment.tz_localize("UTC")


def _not_a_number(value: Any) -> Any:
    if str(value).strip().replace(".", "", 1).isdigit():
        raise ValueError("give a date such as 2013-03-01, not a number")
    return value


Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(gt=0, lt=1)]
Name = Annotated[str, AfterValidator(tidy), Field(min_length=1)]
Names = Annotated[list[Name], BeforeValidator(as_list)]  # one name, or a list
Moment = Annotated[datetime, BeforeValidator(_not_a_number), AfterValidator(_as_utc)]  # UTC unless it says otherwise


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _suggest(cls, given: Any) -> Any:
        """Put a hint in place of each unknown key's value, where the error message will find it."""
        if not isinstance(given, dict):
            return given
        known = [field.alias or name for name, field in cls.model_fields.items()]
        return {key: value if key in known else nearest(str(key), known) for key, value in given.items()}
