"""Runs the installed fusionctl."""

import datetime
import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from fusiond._errors import Error, warn
from fusiond._times import duration_to_nanos, nanos_to_time, time_to_nanos
from fusiond._values import Values

_HOW_TO_GET = (
    "It comes with fusiond: install the Debian package that `./dev package` makes, or run "
    "`./dev build` in fusiond's source folder and set FUSIONCTL to its build/bin/fusionctl"
)
_USAGE_EXIT_CODE = 2
_WARNING = "  warning: "
# These are given once for each item. Other lists are one value with commas.
_REPEATED = ("missing", "time-column", "sensor-column", "cost", "set")


@dataclass(frozen=True)
class Output:
    data: bytes
    # What a terminal would have shown.
    log: str

    def raise_warnings(self) -> None:
        for line in self.log.splitlines():
            if line.startswith(_WARNING):
                warn(_as_arguments(line.removeprefix(_WARNING)))


def run(command: str, source: str | bytes, options: Mapping[str, Any]) -> Output:
    """`source` is a table's path, or its content. The option label_delay is --label-delay."""
    program = _find_program()
    piped = isinstance(source, bytes)
    # An absolute path cannot be taken for a flag, or for standard input.
    arguments = [program, command, "-" if piped else os.path.abspath(source), *_flags(options)]
    try:
        done = subprocess.run(arguments, input=source if piped else b"", capture_output=True)
    except OSError as error:
        raise Error(f"cannot run {program}: {error.strerror}. {_HOW_TO_GET}", "not_found") from None
    log = done.stderr.decode(errors="replace")
    if done.returncode == 0:
        return Output(done.stdout, log)
    cause = log.rpartition("fusionctl: ")[2].strip() or f"fusionctl ended with {done.returncode}"
    # The first line of a piped table is its header.
    cause = re.sub(r"^standard input:(\d+)", lambda m: f"row {int(m[1]) - 2} of the frame", cause)
    cause = _as_arguments(cause.replace("standard input", "the frame"))
    raise Error(cause, "invalid_argument" if done.returncode == _USAGE_EXIT_CODE else "unknown")


def parse_json(text: str | bytes) -> Values:
    """Gives times and unspecified words the forms that the client gives them."""

    def convert(pairs: list[tuple[str, Any]]) -> Values:
        values: Values = {}
        for key, value in pairs:
            if key.endswith("_ns") and isinstance(value, str):
                values[key.removesuffix("_ns")] = nanos_to_time(int(value))
            else:
                named = key.endswith(("name", "sensor"))
                values[key] = None if value == "unspecified" and not named else value
        return values

    return dict(json.loads(text, object_pairs_hook=convert))


def _find_program() -> str:
    named = os.environ.get("FUSIONCTL")
    program = shutil.which(named or "fusionctl")
    if program is None:
        where = (
            f"FUSIONCTL is {named}, which is no program" if named else "fusionctl is not on PATH"
        )
        raise Error(f"{where}. {_HOW_TO_GET}", "not_found")
    return program


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    for key, value in options.items():
        # for_ is --for, since `for` is a word of Python's.
        name = key.rstrip("_").replace("_", "-")
        if value is None or value is False:
            continue
        if value is True:
            yield f"--{name}"
        elif isinstance(value, Mapping):
            yield from (f"--{name}={assignment}" for assignment in _assignments(value))
        elif name in _REPEATED and _is_list(value):
            yield from (f"--{name}={_text(item)}" for item in value)
        elif text := _text(value):
            yield f"--{name}={text}"


def _assignments(settings: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _assignments(value, f"{prefix}{key}.")
        elif isinstance(value, datetime.datetime):
            yield f"{prefix}{str(key).removesuffix('_ns')}_ns={time_to_nanos(value)}"
        elif value is not None:
            yield f"{prefix}{key}={_text(value)}"


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes))


def _text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{duration_to_nanos(value)}ns"
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    return ",".join(map(_text, value)) if _is_list(value) else str(value)


def _as_arguments(message: str) -> str:
    """Rewords the flags that fusionctl suggests as the arguments that stand for them here."""
    message = re.sub(r"--set ([\w.]+)=([\w.]+)", r'settings={"\1": "\2"}', message)
    message = re.sub(r"--for (\w+)", r'objective="\1"', message)
    flag = r"(?<![\w\"-])--(?!help\b)([a-z][a-z-]*)=?"
    return re.sub(flag, lambda match: match[1].replace("-", "_") + "=", message)
