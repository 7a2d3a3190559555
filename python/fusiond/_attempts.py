"""Whether a failed call is tried again, and the words of the error when it is not."""

import time
from dataclasses import dataclass

import grpc

from fusiond._connection import Connection, Link
from fusiond._errors import Error

_PAUSE_PER_ROUND = 0.02
_LONGEST_PAUSE = 1.0

# gRPC tells only in its message that a call never left this machine.
_NO_CONNECTION = "failed to connect to all addresses"
_SILENCE = ("keepalive", "ping timeout", "timed out")
_NO_HOST = ("DNS resolution failed", "errors resolving", "address lookup failed")


@dataclass(frozen=True)
class Failure:
    code: str
    message: str = ""

    @staticmethod
    def of(error: grpc.RpcError) -> "Failure":
        return Failure(error.code().name.lower(), error.details() or "")


class Attempts:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.restart()

    def restart(self) -> None:
        """Gives the call its full patience again."""
        self._start = time.monotonic()
        self._failures = 0
        self._cause = ""

    def succeeded(self) -> None:
        self._connection.reached = True
        self._connection.silences = 0
        self.restart()

    def remaining(self) -> float:
        """In seconds. It is at most a year, since gRPC and queues take no endless wait."""
        patience = min(self._connection.give_up_after, 365 * 86400)
        return max(0.0, patience - (time.monotonic() - self._start))

    def failed(self, link: Link, failure: Failure, repeatable: bool = True) -> None:
        """Returns, after any pause, if the call is to be made again on the current link.

        Unless the call is `repeatable`, that is so only if it cannot have left this machine.
        """
        connection = self._connection
        timed_out = failure.code == "deadline_exceeded"
        # A daemon that runs out of time to drain cancels its calls.
        lost = failure.code in ("unavailable", "cancelled")
        if not lost and not timed_out:
            connection.reached = True
            raise self._refusal(link, failure) from None

        connection.leave(link, any(words in failure.message for words in _SILENCE))
        unsent = any(words in failure.message for words in (_NO_CONNECTION, *_NO_HOST))
        if unsent:
            self._cause = self._why_unreachable(link.address, failure.message)
        elif lost:
            self._cause = f"{link.address}: {failure.message}"
        elif not self._cause:
            self._cause = f"{link.address} does not answer"
        if not unsent and not repeatable:
            raise _unavailable(
                f"{self._cause}; the request may or may not have been applied"
            ) from None

        self._failures += 1
        rounds, tried = divmod(self._failures, len(connection.addresses))
        if rounds > 0 and not connection.reached:
            raise _unavailable(self._cause) from None
        if tried == 0:
            time.sleep(min(_PAUSE_PER_ROUND * (rounds - 1), _LONGEST_PAUSE, self.remaining()))
        if timed_out or self.remaining() == 0:
            raise _unavailable(
                f"gave up after {connection.give_up_after:g}s: {self._cause}"
            ) from None

    def _refusal(self, link: Link, failure: Failure) -> Error:
        message = failure.message
        if failure.code == "unauthenticated" and not self._connection.metadata:
            message += "; pass token or token_file"
        elif failure.code == "unimplemented":
            message = (
                f"{link.address} does not know this call; it must be a fusiond, and a proxy in "
                "front of it must pass on gRPC's reflection service too"
            )
        return Error(message, failure.code)

    def _why_unreachable(self, address: str, message: str) -> str:
        if "Connection refused" in message:
            return f"no daemon answers at {address}; start one with `fusiond`, or name another"
        if any(words in message for words in _NO_HOST):
            return f"the host of {address} is not known"
        advice = (
            "pass tls=True or ca_file if it serves TLS"
            if self._connection.credentials is None
            else "check that it serves TLS, that ca_file signed its certificate for this host "
            "name, and whether it wants cert_file and key_file"
        )
        return (
            f"cannot connect to {address} ({message.rpartition('last error: ')[2]}); it must be "
            f"the daemon's gRPC port, 7878 by default; {advice}"
        )


def _unavailable(message: str) -> Error:
    return Error(message, "unavailable")
