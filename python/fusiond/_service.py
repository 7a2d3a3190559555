"""The RPCs of a connection, with messages in and out."""

import random
import time
from collections.abc import Callable
from enum import Enum, auto
from typing import Any

import grpc

from fusiond._attempts import Attempts, Failure
from fusiond._connection import Connection, Link
from fusiond._schema import REFLECTION_METHOD, SERVICE, Schema
from fusiond._values import fill


class Nature(Enum):
    # Sending it twice does no harm.
    REPEATABLE = auto()
    ONCE = auto()
    # Once, and it may rightly take longer than a client waits for anything else.
    ONCE_AND_SLOW = auto()


def method_path(rpc: str) -> str:
    return f"/{SERVICE}/{rpc}"


class Service:
    """Thread-safe."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._schema: Schema | None = None

    @property
    def schema(self) -> Schema:
        # Two threads may both fetch it, and either copy will do.
        if self._schema is None:
            self._schema = Schema(self._reflect)
        return self._schema

    def request(self, rpc: str, **fields: Any) -> Any:
        request = self.schema.request(rpc)
        fill(request, fields)
        return request

    def call(self, rpc: str, request: Any, nature: Nature = Nature.REPEATABLE) -> Any:
        data, metadata = request.SerializeToString(), self.connection.metadata

        def send(link: Link, timeout: float | None) -> Any:
            return link.channel.unary_unary(method_path(rpc))(data, timeout, metadata)

        return self.schema.parse_response(rpc, self._persist(send, nature))

    def _reflect(self, question: bytes) -> bytes:
        def send(link: Link, timeout: float | None) -> Any:
            ask = link.channel.stream_stream(REFLECTION_METHOD)
            while True:
                try:
                    return b"".join(ask(iter([question]), timeout, self.connection.metadata))
                except grpc.RpcError as error:
                    # The daemon answers only some of these at once, and many clients may start.
                    if Failure.of(error).code != "resource_exhausted" or patience.remaining() == 0:
                        raise
                time.sleep(random.uniform(0.01, 0.2))

        patience = Attempts(self.connection)
        return self._persist(send, Nature.REPEATABLE)

    def _persist(self, send: Callable[[Link, float | None], bytes], nature: Nature) -> bytes:
        attempts = Attempts(self.connection)
        while True:
            link = self.connection.current()
            try:
                answer = send(
                    link, None if nature is Nature.ONCE_AND_SLOW else attempts.remaining()
                )
            except grpc.RpcError as error:
                attempts.failed(link, Failure.of(error), nature is Nature.REPEATABLE)
            else:
                attempts.succeeded()
                return answer
