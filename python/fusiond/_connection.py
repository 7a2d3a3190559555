"""Which daemon a client speaks to, and how it proves who calls."""

import ipaddress
import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import grpc

from fusiond._errors import Error

File = str | os.PathLike[str]

DEFAULT_ADDRESS = "127.0.0.1:7878"
# In seconds. The short one is for a client that has another daemon to go to.
_LONG_SILENCE = 10
_SHORT_SILENCE = 2


@dataclass(frozen=True)
class Link:
    address: str
    channel: grpc.Channel


def parse_addresses(given: str | Sequence[str]) -> list[str]:
    text = given if isinstance(given, str) else ",".join(given)
    addresses = [address.strip() for address in text.split(",")]
    for address in addresses:
        host, _, port = address.rpartition(":")
        if not host or "/" in host or not port.isdigit() or int(port) > 65535:
            raise ValueError(f"an address is HOST:PORT, such as {DEFAULT_ADDRESS}, not {address!r}")
    return addresses


def read_token(token: str | None, token_file: File | None) -> str | None:
    if token is not None and token_file is not None:
        raise ValueError("give token or token_file, not both")
    if token_file is not None:
        token = Path(token_file).read_text(errors="replace").strip()
    if token is not None and not (token and all("!" <= letter <= "~" for letter in token)):
        raise ValueError(
            f"{token_file or 'token'} must hold one token, in ASCII and without spaces"
        )
    return token


def read_credentials(
    tls: bool, ca_file: File | None, cert_file: File | None, key_file: File | None
) -> grpc.ChannelCredentials | None:
    """None stands for plain text."""
    if (cert_file is None) != (key_file is None):
        raise ValueError("cert_file and key_file must be given together")
    if not tls and ca_file is None and cert_file is None:
        return None
    return grpc.ssl_channel_credentials(*map(_read_pem, (ca_file, key_file, cert_file)))


class Connection:
    """Keeps a channel to one of several addresses, and moves on when told to. Thread-safe."""

    def __init__(
        self,
        addresses: list[str],
        token: str | None,
        credentials: grpc.ChannelCredentials | None,
        silence_timeout: float | None,
        give_up_after: float,
    ) -> None:
        self.addresses = addresses
        self.metadata = [("authorization", f"Bearer {token}")] if token else []
        self.credentials = credentials
        self.give_up_after = give_up_after
        # Whether a daemon has ever answered.
        self.reached = False
        # How many links have been left for their silence since a call last went well.
        self.silences = 0
        self._hasty = silence_timeout is None and len(addresses) > 1
        seconds = _LONG_SILENCE if silence_timeout is None else silence_timeout
        self._silence_ms = max(100, int(min(seconds, 86400) * 1000))
        self._lock = threading.Lock()
        self._index = 0
        self._link: Link | None = None
        self._closed = False

    def current(self) -> Link:
        with self._lock:
            if self._closed:
                raise Error("the client has been closed", "cancelled")
            if self._link is None:
                self._link = self._open(self.addresses[self._index])
            return self._link

    def leave(self, link: Link, silent: bool) -> None:
        """Other calls may still use its channel, which closes when the last lets go of it."""
        with self._lock:
            if self._link is link:
                self._link = None
                self.silences += silent
                self._index = (self._index + 1) % len(self.addresses)

    def close(self) -> None:
        with self._lock:
            link, self._link, self._closed = self._link, None, True
        if link is not None:
            link.channel.close()

    def _open(self, address: str) -> Link:
        # If all are silent, it is more likely the network or this machine that is slow.
        hasty = self._hasty and self.silences < len(self.addresses)
        silence_ms = _SHORT_SILENCE * 1000 if hasty else self._silence_ms
        options = [
            ("grpc.max_receive_message_length", -1),
            ("grpc.use_local_subchannel_pool", 1),
            ("grpc.keepalive_time_ms", silence_ms // 8),
            ("grpc.keepalive_timeout_ms", silence_ms),
            ("grpc.http2.ping_timeout_ms", silence_ms),
            ("grpc.http2.max_pings_without_data", 0),
            # Despite its name, this is how long an attempt to connect may take.
            ("grpc.min_reconnect_backoff_ms", self._silence_ms),
        ]
        # A proxy from the environment would look for the daemon on its own machine.
        if _is_loopback(address.rpartition(":")[0]):
            options.append(("grpc.enable_http_proxy", 0))
        target = f"dns:///{address}"
        if self.credentials is None:
            return Link(address, grpc.insecure_channel(target, options))
        return Link(address, grpc.secure_channel(target, self.credentials, options))


def _read_pem(path: File | None) -> bytes | None:
    if path is None:
        return None
    content = Path(path).read_bytes()
    if b"-----BEGIN " not in content:
        raise ValueError(f"{path} is not a PEM file")
    return content


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"
