"""A DataFrame or a file as fusionctl's input, and its CSV output back on the input's rows."""

import io
import os
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fusiond import _fusionctl
from fusiond._errors import Error

# How DataFrame.to_csv writes, so that fusionctl need not guess.
_DIALECT = {"delimiter": ",", "decimal": "point", "header_line": 1}
_TIME_OPTIONS = ("time_column", "time_zone", "time_format", "date_order")


class Table:
    """The input of one run, with the options that say how to read it."""

    def __init__(self, source: Any, options: Mapping[str, Any]) -> None:
        self._options = dict(options)
        self._index: pd.Index | None = None
        self._in_order = False
        if isinstance(source, (str, os.PathLike)):
            self._path = str(os.fspath(source))
        elif isinstance(source, pd.DataFrame):
            self._take(source)
        else:
            raise TypeError(f"the table must be a DataFrame or a path, not {type(source).__name__}")

    def run(self, command: str, **options: Any) -> _fusionctl.Output:
        source: str | bytes = self._path if self._index is None else _csv(self._columns)
        output = _fusionctl.run(command, source, self._options | options)
        output.raise_warnings()
        return output

    def align(self, output: _fusionctl.Output, steps: list[pd.DataFrame]) -> list[pd.DataFrame]:
        """Puts tables that have a row for each step on the frame's index.

        The rows of a file or of a long table are no steps, so those results stay by time.
        """
        if self._index is None or "Read a long table" in output.log:
            return steps
        count = len(steps[0])
        rows = range(count) if self._in_order and count == len(self._index) else self._step_rows()
        if len(rows) != count or len(set(rows)) != count:
            raise Error(
                "cannot tell which step is which row; give the frame a sorted DatetimeIndex"
            )
        times = steps[0].index
        by_row = [table.reindex(times).set_axis(rows) for table in steps]
        return [table.reindex(range(len(self._index))).set_axis(self._index) for table in by_row]

    def _take(self, frame: pd.DataFrame) -> None:
        self._index = index = frame.index
        names = ["/".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
        self._columns = frame.set_axis(names, axis="columns").reset_index(drop=True)
        self._options = _DIALECT | self._options
        timed = isinstance(index, (pd.DatetimeIndex, pd.PeriodIndex, pd.TimedeltaIndex))
        if timed and self._options.get("time_column") in (None, index.name):
            self._options["time_column"] = self._insert("time", _as_times(index))
            if isinstance(index, pd.TimedeltaIndex):
                self._options["time_format"] = "elapsed"
            self._in_order = index.is_monotonic_increasing
            return
        for level in map(index.get_level_values, range(index.nlevels)):
            # Other numbers only count the rows, and must not be fused.
            named_time = level.name and level.name in ("time", self._options.get("time_column"))
            if named_time or not pd.api.types.is_numeric_dtype(level):
                self._insert(str(level.name or "index"), _as_times(level))

    def _insert(self, name: str, values: Any) -> str:
        while name in self._columns.columns:
            name += "_"
        self._columns.insert(0, name, values)
        return name

    def _step_rows(self) -> list[int]:
        """Which row each step came from.

        fusionctl sorts the rows by time, and only it knows how it read the times. So it fuses the
        rows' numbers as a lone sensor, which the paper preset passes through.
        """
        name = "row_of_frame"
        numbered = self._columns.assign(**{name: range(len(self._columns))})
        settings = {"preset": "paper", "fusion.families": "sensor", "selection.enabled": False}
        options = {key: self._options.get(key) for key in (*_TIME_OPTIONS, "missing", "label")}
        options |= _DIALECT | {"sensors": name, "kind": "measurement", "set": settings}
        # The halves keep clear of whole numbers that stand for a gap.
        numbered[name] += 0.5
        fused = read_steps(_fusionctl.run("replay", _csv(numbered), options).data)["fused"]
        return [int(row) for row in fused.dropna()]


def read_steps(csv: bytes) -> pd.DataFrame:
    """A CSV file of fusionctl's, by time."""
    table = pd.read_csv(
        io.BytesIO(csv), index_col=0, float_precision="round_trip", low_memory=False
    )
    if not pd.api.types.is_numeric_dtype(table.index):
        # NumPy reads any number of decimals in one column, and every release of pandas does not.
        times = table.index.str.rstrip("Z").to_numpy(str).astype("datetime64[ns]")
        table.index = pd.DatetimeIndex(times, name="time").tz_localize("UTC")
    # A name that a spreadsheet would take for a formula has a quote before it.
    formula = ("'=", "'+", "'-", "'@")
    return table.rename(columns=lambda name: name[1:] if name.startswith(formula) else name)


def _as_times(index: pd.Index) -> Any:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    return index.total_seconds() if isinstance(index, pd.TimedeltaIndex) else index


def _csv(columns: pd.DataFrame) -> bytes:
    # An empty row would be skipped, and one of NaN is a step.
    return str(columns.to_csv(index=False, na_rep="NaN")).encode()
