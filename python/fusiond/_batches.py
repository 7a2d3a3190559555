"""One write, cut into requests that a daemon takes."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fusiond._service import Service
from fusiond._times import times_to_nanos
from fusiond._values import Values, fill

# {"door": 21.4}, dicts with `sensor`, `value` and perhaps `time`, or a DataFrame of those columns.
Readings = Mapping[str, float | None] | Iterable[Mapping[str, Any]]
# Dicts with the fields of a Label, a DataFrame of those columns, or a Series by time.
Labels = Iterable[Mapping[str, Any]]

# Well under what a daemon takes in one request: 4 MiB, and 65,536 items.
_REQUEST_BYTES = 1 << 20
_REQUEST_ITEMS = 16_384
# As many labels with `replace` as a daemon takes in one.
_REQUEST_LABELS = 4096
# A reply holds about 200,000 corrected readings.
_REQUEST_VALUES = _REQUEST_BYTES // 8

_ITEM = re.compile(r"(frames|frames\.labels|readings|labels)\[(\d+)\]")


@dataclass
class Batch:
    request: Any
    # Where the items of its frames, readings and labels stood in the caller's input.
    places: dict[str, Sequence[int]] = field(default_factory=dict)

    def given_item(self, item: str) -> str:
        """A refusal's item, such as "readings[3]", as the caller counts."""
        match = _ITEM.fullmatch(item)
        if match is None:
            return item
        return f"{match[1]}[{self.places[match[1].partition('.')[0]][int(match[2])]}]"


def make_batches(
    service: Service,
    group: str,
    frames: pd.DataFrame | None,
    readings: Readings | None,
    labels: Labels | None,
    label: str | None,
    flush: bool,
    include_corrected: bool,
) -> list[Batch]:
    """Converts all the input first, so that a mistake in it stops the write before it begins."""
    blank = service.request("Ingest", group=group, include_corrected=include_corrected or None)
    items = service.request("Ingest", readings=_reading_rows(readings), labels=_label_rows(labels))
    batches = [] if frames is None else list(_frame_batches(blank, frames, label))
    # The daemon orders readings by time only within a request. Those without one are the newest.
    order = sorted(range(len(items.readings)), key=lambda i: items.readings[i].time_ns or 1 << 63)
    _append(batches, blank, "readings", items.readings, order)
    _append(batches, blank, "labels", items.labels, range(len(items.labels)))
    batches = batches or [_new_batch(blank)]
    batches[-1].request.flush = flush
    return batches


def _new_batch(blank: Any) -> Batch:
    request = type(blank)()
    request.CopyFrom(blank)
    return Batch(request)


def _append(batches: list[Batch], blank: Any, part: str, items: Any, order: Iterable[int]) -> None:
    """Fills up the last batch first, so that a small write is one request."""
    size = batches[-1].request.ByteSize() if batches else _REQUEST_BYTES
    most = _REQUEST_LABELS if part == "labels" else _REQUEST_ITEMS
    places: list[int] = []
    for place in order:
        if size >= _REQUEST_BYTES or len(places) == most:
            batches.append(_new_batch(blank))
            size, places = 0, []
        batches[-1].places[part] = places
        places.append(place)
        getattr(batches[-1].request, part).append(items[place])
        size += items[place].ByteSize()


def _frame_batches(blank: Any, table: pd.DataFrame, label: str | None) -> Iterator[Batch]:
    if not isinstance(table, pd.DataFrame):
        raise TypeError("frames must be a DataFrame; pass single values as readings=")
    times, table = _split_times(table)
    if label is not None and label not in table.columns:
        raise ValueError(f"frames has no column {label!r} to take the labels from")
    label = label or "label"
    truths = _numbers(table[[label]]) if label in table.columns else None
    table = table.drop(columns=label, errors="ignore")
    values = _numbers(table)
    order = sorted(range(len(times)), key=times.__getitem__)
    size = max(1, min(_REQUEST_ITEMS, _REQUEST_VALUES // (len(table.columns) + 2)))
    for start in range(0, len(order), size):
        batch = _new_batch(blank)
        rows = batch.places["frames"] = order[start : start + size]
        frames = batch.request.frames
        fill(frames, {"sensors": [str(name) for name in table.columns]}, "frames.")
        frames.times_ns.extend(times[row] for row in rows)
        frames.values.extend(values[rows].ravel().tolist())
        if truths is not None:
            frames.labels.extend(truths[rows].ravel().tolist())
        yield batch


def _split_times(table: pd.DataFrame) -> tuple[list[int], pd.DataFrame]:
    if "time" in table.columns:
        return _column_nanos(table["time"], "frames"), table.drop(columns="time")
    if _is_timed(table):
        return _column_nanos(table.index, "frames"), table
    if len(table) > 1:
        raise ValueError('frames needs times: a DatetimeIndex, or a column named "time"')
    return [0] * len(table), table


def _column_nanos(times: Any, place: str) -> list[int]:
    try:
        return times_to_nanos(times)
    except (TypeError, ValueError) as error:
        raise ValueError(f"the times of {place}: {error}") from None


def _is_timed(table: Any) -> bool:
    return isinstance(table.index, (pd.DatetimeIndex, pd.PeriodIndex)) or table.index.name == "time"


def _numbers(table: pd.DataFrame) -> Any:
    for name, kind in table.dtypes.items():
        if kind.kind in "mM":
            raise ValueError(
                f"column {name!r} of frames holds times; make it the index, or drop it"
            )
    columns = {}
    for place, (name, column) in enumerate(table.items()):
        try:
            columns[place] = pd.to_numeric(column).to_numpy("float64", na_value=float("nan"))
        except (TypeError, ValueError) as error:
            raise ValueError(f"column {name!r} of frames must hold numbers: {error}") from None
    return pd.DataFrame(columns, index=range(len(table))).to_numpy("float64")


def _reading_rows(readings: Readings | None) -> Any:
    if isinstance(readings, (Mapping, pd.Series)):
        return [{"sensor": str(name), "value": value} for name, value in readings.items()]
    return _rows(readings, "readings")


def _label_rows(labels: Any) -> Any:
    if isinstance(labels, pd.Series):
        if not _is_timed(labels):
            raise ValueError("a Series of labels needs a DatetimeIndex")
        labels = labels.to_frame("value")
    return _rows(labels, "labels")


def _rows(table: Any, place: str) -> Any:
    if not isinstance(table, pd.DataFrame):
        return table
    if "time" in table.columns or _is_timed(table):
        times = table["time"] if "time" in table.columns else table.index
        table = table.assign(time=_column_nanos(times, place))
    rows: list[Values] = table.to_dict("records")
    return [{str(key): cell for key, cell in row.items() if not pd.isna(cell)} for row in rows]
