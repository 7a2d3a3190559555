"""Messages as plain values, under the names of the proto files.

A field that ends in _ns loses that ending and is a datetime. A duration is a timedelta, an enum is
a lower-case word, and what is absent or unspecified is None.
"""

import difflib
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import pandas as pd

from fusiond._times import duration_to_nanos, nanos_to_time, time_to_nanos

Values = dict[str, Any]

_SIZE = re.compile(r"(\d+(?:\.\d+)?) ?(?:([kmgt])(i?))?b", re.IGNORECASE)


def to_values(message: Any) -> Values:
    values: Values = {}
    for field in message.DESCRIPTOR.fields:
        content = getattr(message, field.name)
        if _is_map(field):
            entry = field.message_type.fields_by_name["value"]
            content = {key: _read(entry, content[key]) for key in sorted(content)}
        elif _is_list(field):
            content = [_read(field, item) for item in content]
        elif field.message_type is None and field.containing_oneof is None:
            content = _read(field, content)
        else:
            content = _read(field, content) if message.HasField(field.name) else None
        values[field.name.removesuffix("_ns")] = content
    return values


@lru_cache(maxsize=256)
def enum_words(enum: Any) -> dict[int, str | None]:
    # The first value of every enum is PREFIX_UNSPECIFIED.
    prefix = enum.values[0].name.rfind("_") + 1
    words = {value.number: value.name[prefix:].lower() for value in enum.values}
    return {number: None if word == "unspecified" else word for number, word in words.items()}


def fill(message: Any, values: Mapping[str, Any], place: str = "") -> None:
    """Sets fields from `values`, whose keys may hold dots. None leaves a field unset."""
    for key, value in values.items():
        if value is None:
            continue
        name, _, rest = key.partition(".")
        field = _find_field(message.DESCRIPTOR, name, place)
        _set(message, field, {rest: value} if rest else value, place + name)


def _find_field(descriptor: Any, name: str, place: str) -> Any:
    fields = descriptor.fields_by_name
    for candidate in (name, name + "_ns"):
        if candidate in fields:
            return fields[candidate]
    names = [field.name.removesuffix("_ns") for field in descriptor.fields]
    similar = difflib.get_close_matches(name, names, n=1)
    hint = f'did you mean "{similar[0]}"?' if similar else f"it knows {', '.join(names)}"
    raise ValueError(f'the daemon does not know "{place}{name}"; {hint}')


def _set(message: Any, field: Any, value: Any, place: str) -> None:
    target = getattr(message, field.name)
    if _is_map(field):
        entry = field.message_type.fields_by_name["value"]
        for key, item in _as_mapping(value, place).items():
            _store(target.__setitem__, key, entry, item, f"{place}.{key}")
    elif _is_list(field):
        single = isinstance(value, (str, Mapping)) or not isinstance(value, Iterable)
        for index, item in enumerate([value] if single else value):
            if field.message_type is not None:
                _set_message(target.add(), item, f"{place}[{index}]")
            else:
                _store(target.insert, len(target), field, item, f"{place}[{index}]")
    elif field.message_type is not None:
        _set_message(target, value, place)
    else:
        _store(lambda name, plain: setattr(message, name, plain), field.name, field, value, place)


def _set_message(message: Any, value: Any, place: str) -> None:
    message.SetInParent()
    if not _is_duration(message.DESCRIPTOR):
        return fill(message, _as_mapping(value, place), place + ".")
    try:
        message.seconds, message.nanos = divmod(duration_to_nanos(value), 10**9)
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def _store(put: Any, key: Any, field: Any, value: Any, place: str) -> None:
    try:
        put(key, _scalar(field, value))
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{place}: {error}") from None


def _scalar(field: Any, value: Any) -> Any:
    if field.name.endswith("_ns"):
        return time_to_nanos(value)
    if field.enum_type is not None:
        numbers = {word: number for number, word in enum_words(field.enum_type).items() if word}
        word = str(value).lower().replace("-", "_")
        if word not in numbers:
            raise ValueError(f"{value!r} is not one of {', '.join(numbers)}")
        return numbers[word]
    if field.type in (field.TYPE_DOUBLE, field.TYPE_FLOAT):
        return float("nan") if value is None or value is pd.NA else float(value)
    if field.name.endswith("_bytes") and (size := _SIZE.fullmatch(str(value))):
        power = " kmgt".index((size[2] or " ").lower())
        return round(float(size[1]) * (1024 if size[3] else 1000) ** power)
    # NumPy's scalars become Python's.
    return value.item() if hasattr(value, "item") else value


def _read(field: Any, content: Any) -> Any:
    if field.message_type is not None and _is_duration(field.message_type):
        return pd.Timedelta(content.seconds * 10**9 + content.nanos)
    if field.message_type is not None:
        return to_values(content)
    if field.enum_type is not None:
        return enum_words(field.enum_type).get(content, str(content))
    return nanos_to_time(content) if field.name.endswith("_ns") else content


def _as_mapping(value: Any, place: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{place} must be a dict, not {value!r}")
    return value


def _is_duration(descriptor: Any) -> bool:
    return bool(descriptor.full_name == "google.protobuf.Duration")


def _is_map(field: Any) -> bool:
    return field.message_type is not None and bool(field.message_type.GetOptions().map_entry)


def _is_list(field: Any) -> bool:
    # Protobuf 7 has only the first, and protobuf 4 only the second.
    return bool(
        field.is_repeated if hasattr(field, "is_repeated") else field.label == field.LABEL_REPEATED
    )
