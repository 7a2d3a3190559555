"""The answers that are tables, as DataFrames."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from fusiond._batches import Batch
from fusiond._errors import warn
from fusiond._times import time_index
from fusiond._values import Values, enum_words, to_values

_NAN = float("nan")
# The columns of decisions, with their types and their fields in DecisionColumns.
_COLUMNS = {
    "fused": ("float64", "values"),
    "low": ("float64", "lows"),
    "high": ("float64", "highs"),
    "alarm": ("bool", "alarms"),
    "sensor_count": ("int64", "sensor_counts"),
    "quality": ("object", "qualities"),
    "mode": ("object", "modes"),
    "reason": ("object", "reasons"),
}


def named_rows(rows: Sequence[Values], key: str = "name") -> pd.DataFrame:
    """A row for each dict, under its name. A nested dict gives columns such as "a.b"."""
    table = pd.json_normalize([{k: v for k, v in row.items() if k != key} for row in rows])
    nested = {name.partition(".")[0] for name in table.columns if "." in name}
    table = table.drop(columns=[name for name in nested if name in table.columns])
    return table.set_axis(pd.Index([row[key] for row in rows], name=key))


def decision_table(decisions: Sequence[Any]) -> pd.DataFrame:
    columns: dict[str, list[Any]] = {name: [] for name in _COLUMNS}
    for row, decision in enumerate(decisions):
        for name, field in (("fused", "value"), ("low", "low"), ("high", "high")):
            columns[name].append(getattr(decision, field) if decision.HasField(field) else _NAN)
        columns["alarm"].append(decision.alarm)
        columns["sensor_count"].append(decision.sensor_count)
        for name in ("quality", "mode", "reason"):
            columns[name] += _words(decision, name, [getattr(decision, name, 0)])
        for quantile in getattr(decision, "quantiles", ()):
            name = f"q{quantile.level:g}"
            if name not in columns:
                columns[name] = [_NAN] * len(decisions)
            columns[name][row] = quantile.value
    return _typed(columns, [decision.time_ns for decision in decisions])


def history_table(page: Any) -> pd.DataFrame:
    table = decision_table(page.decisions)
    if not page.inputs:
        return table
    names = [f"reading.{name}" for name in page.sensors]
    inputs = pd.DataFrame([list(step.readings) for step in page.inputs], table.index, names)
    table["label"] = [step.label if step.HasField("label") else _NAN for step in page.inputs]
    return pd.concat([table, inputs], axis="columns")


def weight_table(history: Any) -> pd.DataFrame:
    weights, count = list(history.weights), len(history.sensors)
    columns = {name: weights[place::count] for place, name in enumerate(history.sensors)}
    return pd.DataFrame(columns, time_index(history.times_ns))


def stack(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One under another. There must be at least one."""
    return pd.concat([table for table in tables if len(table)] or tables[:1])


def write_result(answers: Sequence[tuple[Batch, Any]]) -> Values:
    """What became of the requests of one write."""
    replies = [reply for _, reply in answers]
    tables = [decision_table(reply.decisions) for reply in replies]
    tables += [_frame_table(reply.frame_decisions) for reply in replies]
    corrected = [_corrected_table(reply.corrected) for reply in replies if _has(reply, "corrected")]
    return {
        "decisions": stack(tables).sort_index(kind="stable"),
        "corrected": stack(corrected) if corrected else None,
        "refusals": [refusal for answer in answers for refusal in refusals(*answer)],
        "refused": sum(reply.refused for reply in replies),
        "corrected_labels": sum(getattr(reply, "corrected_labels", 0) for reply in replies),
        "sequence": replies[-1].sequence,
        "repeat": any(reply.repeat for reply in replies),
    }


def refusals(batch: Batch, reply: Any) -> list[Values]:
    return [to_values(one) | {"item": batch.given_item(one.item)} for one in reply.refusals]


def warn_of_refusals(group: str, count: int, examples: list[Values]) -> None:
    if count > 0:
        first = f" The first is {examples[0]['item']}: {examples[0]['message']}" if examples else ""
        warn(f"group {group!r} refused {count} of the items and kept the rest.{first}")


def _frame_table(packed: Any) -> pd.DataFrame:
    columns = {}
    for name, (kind, field) in _COLUMNS.items():
        # A column that no step has is left empty.
        values = list(getattr(packed, field, ()))
        values = values or [_NAN if kind == "float64" else 0] * len(packed.times_ns)
        columns[name] = _words(packed, field, values) if kind == "object" else values
    for quantile in getattr(packed, "quantiles", ()):
        columns[f"q{quantile.level:g}"] = list(quantile.values)
    return _typed(columns, packed.times_ns)


def _corrected_table(corrected: Any) -> pd.DataFrame:
    if corrected.truncated:
        warn("the reply had no room for the later steps' corrected readings; write less at once")
    columns = {column.sensor: list(column.values) for column in corrected.columns}
    return pd.DataFrame(columns, time_index(corrected.times_ns))


def _typed(columns: dict[str, list[Any]], times: Iterable[int]) -> pd.DataFrame:
    kinds = {name: _COLUMNS[name][0] if name in _COLUMNS else "float64" for name in columns}
    series = {name: pd.Series(columns[name], dtype=kind) for name, kind in kinds.items()}
    return pd.DataFrame(series).set_axis(time_index(times))


# An older daemon lacks some fields, so these two allow for that.
def _has(message: Any, field: str) -> bool:
    return hasattr(message, field) and bool(message.HasField(field))


def _words(message: Any, field: str, numbers: list[Any]) -> list[Any]:
    if not hasattr(message, field):
        return [None] * len(numbers)
    words = enum_words(message.DESCRIPTOR.fields_by_name[field].enum_type)
    return [words.get(number, str(number)) for number in numbers]
