"""Times and durations, to and from nanoseconds. A time without a zone is in UTC."""

import datetime
import numbers
import re
from fractions import Fraction
from typing import Any

import pandas as pd

# An int is nanoseconds since 1970.
Time = datetime.datetime | str | int
# Text is as in the configuration, such as "1h30m".
Duration = datetime.timedelta | str

_UNITS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9, "m": 60 * 10**9}
_UNITS |= {"h": 60 * _UNITS["m"], "d": 1440 * _UNITS["m"]}
_PART = re.compile(rf"(\d+(?:\.\d+)?)({'|'.join(_UNITS)})")


def time_to_nanos(time: Time) -> int:
    if isinstance(time, numbers.Integral):
        return int(time)
    if isinstance(time, numbers.Real):
        raise ValueError(f"{time} is no time; give a datetime, or whole nanoseconds since 1970")
    stamp = pd.Timestamp(time)
    if stamp is pd.NaT:
        raise ValueError("the time is missing")
    # 0 would mean that no time was given.
    return int(stamp.value) or 1


def times_to_nanos(times: Any) -> list[int]:
    """The same for an index or a column."""
    index = pd.Index(times)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        return [time_to_nanos(time) for time in index]
    return [nanos or 1 for nanos in index.values.astype("datetime64[ns]").view("int64").tolist()]


def nanos_to_time(nanos: int) -> Any:
    return pd.Timestamp(nanos, tz="UTC") if nanos else None


def time_index(nanos: Any) -> pd.DatetimeIndex:
    return pd.to_datetime(pd.Index(list(nanos), dtype="int64"), unit="ns", utc=True).rename("time")


def duration_to_nanos(duration: Duration) -> int:
    if isinstance(duration, datetime.timedelta):
        return int(pd.Timedelta(duration).value)
    if not isinstance(duration, str) or not duration or _PART.sub("", duration):
        raise ValueError(f'{duration!r} is no duration; give a timedelta, or text such as "1h30m"')
    return round(sum(Fraction(count) * _UNITS[unit] for count, unit in _PART.findall(duration)))
