"""Streams writes so that each counts once."""

import queue
import secrets
from collections import Counter, deque
from collections.abc import Callable
from types import TracebackType

import pandas as pd

from fusiond._answers import refusals, warn_of_refusals, write_result
from fusiond._attempts import Attempts, Failure
from fusiond._batches import Batch, Labels, Readings, make_batches
from fusiond._connection import Connection
from fusiond._errors import Error, warn
from fusiond._incoming import Incoming
from fusiond._service import Service, method_path
from fusiond._values import Values

OnReply = Callable[[str, Values], object]


class _Stream:
    """One call of the Stream RPC."""

    def __init__(self, connection: Connection, window: int) -> None:
        self.requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.link = connection.current()
        start = self.link.channel.stream_stream(method_path("Stream"))
        call = start(iter(self.requests.get, None), metadata=connection.metadata)
        # A spare place, so that the end of the call is seen behind a full window of replies.
        self.replies = Incoming(call, ahead=window + 1)

    def __del__(self) -> None:
        # Ends the thread in which gRPC waits for requests.
        self.requests.put(None)


class Writer:
    """Streams writes, to any groups, so that each counts once. Make one with Client.writer.

    It sends without waiting for replies. When the connection breaks it moves to the next address
    and resends what was not acknowledged, until the client's give_up_after has passed without a
    reply. Replies are taken, and requests resent, only inside write, flush and close.

    After an Error every call raises it again, and the requests that had no reply may or may not
    have been applied. Not thread-safe.
    """

    def __init__(
        self,
        service: Service,
        on_reply: OnReply | None,
        producer_id: str | None,
        max_requests: int,
        max_bytes: int,
    ) -> None:
        if max_requests < 1 or max_bytes < 1:
            raise ValueError("max_requests and max_bytes must be at least 1")
        self.producer_id = producer_id or secrets.token_hex(8)
        # How many items the daemon has refused so far.
        self.refused = 0
        self._service = service
        self._on_reply = on_reply
        self._max_requests = max_requests
        self._max_bytes = max_bytes
        self._attempts = Attempts(service.connection)
        self._sequences: Counter[str] = Counter()
        self._window: deque[tuple[Batch, bytes]] = deque()
        self._window_bytes = 0
        # How many requests of the window went out on the present stream.
        self._sent = 0
        # How many went out on an earlier one, and so may have been applied.
        self._resent = 0
        self._stream: _Stream | None = None
        self._error: Error | None = None

    def write(
        self,
        group: str,
        frames: pd.DataFrame | None = None,
        *,
        readings: Readings | None = None,
        labels: Labels | None = None,
        label: str | None = None,
        flush: bool = False,
        include_corrected: bool = False,
    ) -> None:
        """Sends what Client.ingest takes. It blocks while the window is full."""
        self._check()
        for batch in make_batches(
            self._service, group, frames, readings, labels, label, flush, include_corrected
        ):
            self._sequences[group] += 1
            batch.request.producer_id = self.producer_id
            batch.request.sequence = self._sequences[group]
            data = batch.request.SerializeToString()
            self._window.append((batch, data))
            self._window_bytes += len(data)
            self._drive(self._has_room)

    def flush(self) -> None:
        """Waits for every reply. It does not close steps: that is the `flush` of a write."""
        self._check()
        self._drive(lambda: False)

    def close(self) -> None:
        """Waits for every reply, and ends the stream."""
        try:
            if self._window:
                self.flush()
        finally:
            self._end(Error("the writer has been closed", "cancelled"))

    def __enter__(self) -> "Writer":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        # What was written before a mistake in the caller's code is still delivered.
        if error is None or (isinstance(error, Exception) and self._error is None):
            self.close()
        else:
            self._end(Error("the writer has been closed", "cancelled"))

    def _check(self) -> None:
        if self._error is not None:
            raise self._error

    def _end(self, error: Error) -> None:
        self._error = self._error or error
        self._drop_stream()

    def _drop_stream(self) -> None:
        if self._stream is not None:
            self._stream.replies.cancel()
        self._resent = max(self._resent, self._sent)
        self._stream, self._sent = None, 0

    def _has_room(self) -> bool:
        return len(self._window) < self._max_requests and self._window_bytes < self._max_bytes

    def _drive(self, done: Callable[[], bool]) -> None:
        """Sends and receives until `done` or until nothing waits, and takes what has come."""
        self._attempts.restart()
        try:
            while self._window:
                stream = self._send()
                may_return = done()
                event = stream.replies.take(0 if may_return else self._attempts.remaining())
                if isinstance(event, bytes):
                    self._acknowledge(event)
                elif event is None and may_return:
                    return
                else:
                    self._drop_stream()
                    self._attempts.failed(stream.link, event or Failure("deadline_exceeded"))
        except Error as error:
            self._end(error)
            raise
        except KeyboardInterrupt:
            # It may have come between a reply and its request. Resending sets that right.
            self._drop_stream()
            raise

    def _send(self) -> _Stream:
        if self._stream is None:
            self._stream = _Stream(self._service.connection, self._max_requests)
        while self._sent < len(self._window):
            self._stream.requests.put(self._window[self._sent][1])
            self._sent += 1
        return self._stream

    def _acknowledge(self, data: bytes) -> None:
        batch, request = self._window.popleft()
        self._window_bytes -= len(request)
        self._sent -= 1
        resent, self._resent = self._resent > 0, max(0, self._resent - 1)
        reply = self._service.schema.parse_response("Stream", data)
        self.refused += reply.refused
        if self._on_reply is not None:
            self._on_reply(batch.request.group, write_result([(batch, reply)]))
        elif reply.repeat and not resent:
            warn(
                f"group {batch.request.group!r} took a write for a repeat and ignored it, since an"
                f" earlier writer had the producer_id {self.producer_id!r}; leave that unset"
            )
        else:
            warn_of_refusals(batch.request.group, reply.refused, refusals(batch, reply))
        # Only now, so that the caller's own time is not held against the daemon.
        self._attempts.succeeded()
