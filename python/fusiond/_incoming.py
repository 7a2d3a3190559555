"""The messages of a streaming call, with a wait that can time out."""

import queue
import threading
from typing import Any

import grpc

from fusiond._attempts import Failure


class Incoming:
    """gRPC's own wait cannot time out, so a thread reads the call, up to `ahead` messages early."""

    def __init__(self, call: Any, ahead: int) -> None:
        self._call = call
        self._messages: queue.SimpleQueue[bytes | Failure] = queue.SimpleQueue()
        self._room = threading.Semaphore(ahead)
        # The thread holds no reference to this object, so that dropping it ends the call.
        arguments = (call, self._messages, self._room)
        threading.Thread(target=_read, args=arguments, name="fusiond", daemon=True).start()

    def take(self, timeout: float | None) -> bytes | Failure | None:
        """The next message, or why the call has ended, or None if `timeout` seconds pass first."""
        try:
            message = self._messages.get(timeout=timeout)
        except queue.Empty:
            return None
        self._room.release()
        return message

    def cancel(self) -> None:
        self._call.cancel()
        self._room.release()

    def __del__(self) -> None:
        self.cancel()


def _read(
    call: Any, messages: "queue.SimpleQueue[bytes | Failure]", room: threading.Semaphore
) -> None:
    failure = Failure("unavailable", "the stream ended")
    try:
        for message in call:
            messages.put(message)
            room.acquire()
    except grpc.RpcError as error:
        failure = Failure.of(error)
    finally:
        messages.put(failure)
