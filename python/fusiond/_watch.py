"""A feed of decisions that carries on across broken connections."""

from collections import deque
from typing import Any

from fusiond._attempts import Attempts, Failure
from fusiond._incoming import Incoming
from fusiond._service import Service, method_path
from fusiond._times import Time, nanos_to_time
from fusiond._values import Values, to_values

_RPC = "WatchDecisions"


class Watch:
    """A group's decisions, each once and in order. Make one with Client.watch_decisions.

    The watch has begun when it is made. Only `close` may be called from another thread.
    """

    def __init__(self, service: Service, group: str, after_time: Time | None) -> None:
        self._service = service
        self._request = service.request(_RPC, group=group, after_time=after_time)
        self._attempts = Attempts(service.connection)
        self._incoming: Incoming | None = None
        self._decisions: deque[Any] = deque()
        self._closed = False
        self._receive()
        # Pass this as after_time to carry on after the last decision that was handed out.
        self.resume_time = nanos_to_time(self._request.after_time_ns)

    def __iter__(self) -> "Watch":
        return self

    def __next__(self) -> Values:
        while not self._decisions and not self._closed:
            self._receive()
        if self._closed:
            raise StopIteration
        decision = to_values(self._decisions.popleft())
        self.resume_time = decision["time"]
        return decision

    def close(self) -> None:
        """Ends the iteration, also where it waits."""
        self._closed = True
        if (incoming := self._incoming) is not None:
            incoming.cancel()

    def __enter__(self) -> "Watch":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _receive(self) -> None:
        """Takes one message, unless the watch is closed first."""
        connection = self._service.connection
        while True:
            opening = self._incoming is None
            if self._incoming is None:
                self._link = connection.current()
                start = self._link.channel.unary_stream(method_path(_RPC))
                call = start(self._request.SerializeToString(), metadata=connection.metadata)
                self._incoming = Incoming(call, ahead=1)
            if self._closed:
                return self._incoming.cancel()
            event = self._incoming.take(self._attempts.remaining() if opening else None)
            if isinstance(event, bytes):
                break
            self._incoming = None
            if self._closed:
                return
            # The time that an open watch has been quiet is not held against the daemon.
            if not opening:
                self._attempts.restart()
            self._attempts.failed(self._link, event or Failure("deadline_exceeded"))
        self._attempts.succeeded()
        message = self._service.schema.parse_response(_RPC, event)
        # With 0, the next connection would skip what closed in between.
        self._request.after_time_ns = max(message.resume_time_ns, 1)
        self._decisions.extend(message.decisions)
