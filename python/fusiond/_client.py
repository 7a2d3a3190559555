"""Every RPC of the daemon, with plain values."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fusiond import _answers, _connection
from fusiond._batches import Labels, Readings, make_batches
from fusiond._connection import File
from fusiond._service import Nature, Service
from fusiond._times import Duration, Time
from fusiond._values import Values, to_values
from fusiond._watch import Watch
from fusiond._writer import OnReply, Writer

# Keys as in the configuration, nested or with dots: {"step": "2m", "fusion.period": 360}.
Settings = Mapping[str, Any]

_GROUPS_PER_PAGE = 1000
_DECISIONS_PER_PAGE = 10_000


class Client:
    """Calls a daemon, or one of several. It connects at its first call. Thread-safe.

    A method is named after its RPC, and its arguments and results after the fields in the proto
    files. Times lose their _ns and are datetimes, in UTC unless they have a zone. A failed call
    raises Error, and an argument that cannot be sent raises ValueError.
    """

    def __init__(
        self,
        address: str | Sequence[str] = _connection.DEFAULT_ADDRESS,
        *,
        token: str | None = None,
        token_file: File | None = None,
        tls: bool = False,
        ca_file: File | None = None,
        cert_file: File | None = None,
        key_file: File | None = None,
        silence_timeout: float | None = None,
        give_up_after: float = 60,
    ) -> None:
        """Several addresses are tried in turn. Any of the three TLS files implies `tls`.

        A daemon that answers no ping for `silence_timeout` seconds counts as lost. The default is
        10 with one address, and 2 with several until all of them have been silent in turn. A call
        may go `give_up_after` seconds without an answer, but a client that has never reached a
        daemon tries each address only once.
        """
        self._service = Service(
            _connection.Connection(
                _connection.parse_addresses(address),
                _connection.read_token(token, token_file),
                _connection.read_credentials(tls, ca_file, cert_file, key_file),
                silence_timeout,
                give_up_after,
            )
        )

    def close(self) -> None:
        """Close its writers first."""
        self._service.connection.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def ingest(
        self,
        group: str,
        frames: pd.DataFrame | None = None,
        *,
        readings: Readings | None = None,
        labels: Labels | None = None,
        label: str | None = None,
        flush: bool = False,
        include_corrected: bool = False,
        producer_id: str | None = None,
        sequence: int | None = None,
    ) -> Values:
        """Writes to a group, and returns the `decisions` that this closed and the `refusals`.

        `frames` has a row for each step and a column for each sensor. Its times are its index or
        its column "time", and its labels the column that `label` names, or else "label".
        A large write goes in several requests. Refused items also raise a FusionWarning.
        """
        batches = make_batches(
            self._service, group, frames, readings, labels, label, flush, include_corrected
        )
        if producer_id is not None or sequence is not None:
            if len(batches) > 1:
                raise ValueError("this is too much for one numbered request; use a writer")
            batches[0].request.producer_id = producer_id or ""
            batches[0].request.sequence = sequence or 0
        nature = Nature.REPEATABLE if producer_id else Nature.ONCE
        result = _answers.write_result(
            [(batch, self._service.call("Ingest", batch.request, nature)) for batch in batches]
        )
        _answers.warn_of_refusals(group, result["refused"], result["refusals"])
        return result

    def writer(
        self,
        on_reply: OnReply | None = None,
        *,
        producer_id: str | None = None,
        max_requests: int = 64,
        max_bytes: int = 16 << 20,
    ) -> Writer:
        """The Stream RPC: writes that do not wait, and count once even across a crash.

        `on_reply` gets the group's name and what `ingest` would return, once for each request.
        Without it, refused items raise a FusionWarning. A writer counts from 1, so no two may
        have the same `producer_id`; the default is a random one.
        """
        return Writer(self._service, on_reply, producer_id, max_requests, max_bytes)

    def get_decision(self, group: str) -> Values:
        """The newest `decision`, or None, and its `age`."""
        return self._ask("GetDecision", group=group)

    def list_decisions(
        self,
        group: str,
        start_time: Time | None = None,
        end_time: Time | None = None,
        *,
        newest: int | None = None,
        include_inputs: bool = False,
    ) -> pd.DataFrame:
        """The history by time: all of the range, or its `newest` steps.

        The inputs are the columns "label" and "reading.NAME". attrs["stale_for"] is set while the
        daemon is cut off from its cluster.
        """
        if newest is not None and newest < 1:
            raise ValueError("newest is a count of steps, and must be at least 1")
        fields: Values = {"group": group, "start_time": start_time, "end_time": end_time}
        fields["include_inputs"] = include_inputs
        if newest is None:
            pages = list(self._pages("ListDecisions", page_size=_DECISIONS_PER_PAGE, **fields))
        else:
            pages = list(self._newest_pages(newest, fields))[::-1]
        table = _answers.stack([_answers.history_table(page) for page in pages])
        return _with_staleness(table, pages[-1])

    def watch_decisions(self, group: str, after_time: Time | None = None) -> Watch:
        """Decisions as they are made, after those of the history since `after_time` if given."""
        return Watch(self._service, group, after_time)

    def explain_decision(self, group: str, time: Time | None = None) -> Values:
        """Why the newest step, or the newest at or before `time`, has its value."""
        explanation = self._ask("ExplainDecision", group=group, time=time)
        return _with_tables(explanation, "sensors", "covariates", "experts")

    def get_reputation(self, group: str) -> Values:
        """The `sensors`, `covariates`, `families` and `experts` by name, and the `reference`."""
        reputation = self._ask("GetReputation", group=group)
        return _with_tables(reputation, "sensors", "covariates", "families", "experts")

    def get_weight_history(self, group: str) -> pd.DataFrame:
        """Samples of the weights by time, with a column for each sensor."""
        rpc = "GetWeightHistory"
        history = self._service.call(rpc, self._service.request(rpc, group=group))
        return _with_staleness(_answers.weight_table(history), history)

    def get_selection(self, group: str) -> Values:
        """The selection in force."""
        return self._ask("GetSelection", group=group)

    def run_selection(
        self,
        group: str,
        settings: Settings | None = None,
        *,
        objective: str | None = None,
        adopt: bool = False,
    ) -> Values:
        """Selects now. `settings` has the keys under "selection", for this run alone."""
        fields = {"settings": settings, "objective": objective, "adopt": adopt}
        return self._ask("RunSelection", Nature.ONCE_AND_SLOW, group=group, **fields)

    def create_group(self, group: str, settings: Settings | None = None) -> Values:
        """Makes a group with settings of its own, and returns it."""
        return self._ask("CreateGroup", Nature.ONCE, group=group, settings=settings)

    def get_group(self, group: str) -> Values:
        """A group's settings, counters and scorecard."""
        return self._ask("GetGroup", group=group)

    def list_groups(self) -> list[Values]:
        """All groups that the caller may see, in order of name."""
        pages = self._pages("ListGroups", page_size=_GROUPS_PER_PAGE)
        return [to_values(group) for page in pages for group in page.groups]

    def update_group(
        self, group: str, settings: Settings | None = None, *, clear: Sequence[str] = ()
    ) -> Values:
        """Puts the keys in `clear` back to their defaults, and then changes the given settings."""
        return self._ask("UpdateGroup", group=group, settings=settings, clear=clear)

    def delete_group(self, group: str) -> None:
        """Forgets a group, with its history."""
        self._ask("DeleteGroup", Nature.ONCE, group=group)

    def rewind_clock(self, group: str, time: Time | None = None) -> Values:
        """Erases the steps from `time` on, or from now on, and keeps what was learned."""
        return self._ask("RewindClock", Nature.ONCE, group=group, time=time)

    def list_events(
        self, group: str, start_time: Time | None = None, end_time: Time | None = None
    ) -> Values:
        """A group's `events`, oldest first, and how many it has `forgotten`."""
        answer = self._ask("ListEvents", group=group, start_time=start_time, end_time=end_time)
        return answer | {"events": pd.DataFrame(answer["events"])}

    def reset_sensor(self, group: str, sensor: str) -> None:
        """Forgets what was learned about a sensor whose hardware was replaced."""
        self._ask("ResetSensor", Nature.ONCE, group=group, sensor=sensor)

    def remove_sensor(self, group: str, sensor: str) -> None:
        """Forgets a sensor. It joins as a newcomer if it reports again."""
        self._ask("RemoveSensor", Nature.ONCE, group=group, sensor=sensor)

    def pause_sensor(
        self,
        group: str,
        sensor: str,
        duration: Duration | None = None,
        *,
        until: Time | None = None,
    ) -> Values:
        """Drops a sensor's readings for a `duration`, `until` a time, or until it is resumed."""
        fields = {"sensor": sensor, "duration": duration, "until": until}
        return self._ask("PauseSensor", group=group, **fields)

    def resume_sensor(self, group: str, sensor: str) -> None:
        """Ends a pause."""
        self._ask("ResumeSensor", group=group, sensor=sensor)

    def rename_sensor(
        self, group: str, sensor: str, new_name: str, *, replace: bool = False
    ) -> None:
        """Keeps what was learned. With `replace`, a sensor that has the new name is forgotten."""
        fields = {"sensor": sensor, "new_name": new_name, "replace": replace}
        self._ask("RenameSensor", Nature.ONCE, group=group, **fields)

    def export_model(self, group: str) -> bytes:
        """All that a group has learned, as the content of a model file."""
        return bytes(self._ask("ExportModel", group=group)["model"])

    def import_model(self, group: str, model: bytes | File) -> Values:
        """Puts a model, or the one in a file, in the place of what a group has learned."""
        content = model if isinstance(model, bytes) else Path(model).read_bytes()
        return self._ask("ImportModel", Nature.ONCE, group=group, model=content)

    def backup(self) -> Values:
        """Copies the data directory, and returns the copy's `path` on the daemon's machine."""
        return self._ask("Backup", Nature.ONCE_AND_SLOW)

    def _ask(self, rpc: str, nature: Nature = Nature.REPEATABLE, /, **fields: Any) -> Values:
        return to_values(self._service.call(rpc, self._service.request(rpc, **fields), nature))

    def _pages(self, rpc: str, **fields: Any) -> Iterator[Any]:
        request = self._service.request(rpc, **fields)
        while True:
            page = self._service.call(rpc, request)
            yield page
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def _newest_pages(self, count: int, fields: Values) -> Iterator[Any]:
        request = self._service.request("ListDecisions", newest=True, **fields)
        while count > 0:
            request.page_size = min(int(count), _DECISIONS_PER_PAGE)
            page = self._service.call("ListDecisions", request)
            yield page
            if not page.decisions:
                return
            count -= len(page.decisions)
            request.end_time_ns = page.decisions[0].time_ns


def _with_tables(answer: Values, *keys: str) -> Values:
    return answer | {key: _answers.named_rows(answer.get(key, [])) for key in keys}


def _with_staleness(table: pd.DataFrame, answer: Any) -> pd.DataFrame:
    stale = answer.HasField("stale_for")
    table.attrs["stale_for"] = to_values(answer)["stale_for"] if stale else None
    return table
