"""Secrets, and the checking of servers' certificates."""

import os
import ssl
from dataclasses import dataclass
from pathlib import Path

from connectors.errors import bad_input

_revealed: set[str] = set()


@dataclass(frozen=True)
class Secret:
    """Where a password or token is kept. It is read each time it is needed, so it can be rotated."""

    env: str | None = None
    file: Path | None = None

    def reveal(self) -> str:
        if self.file is not None:
            try:
                value = self.file.read_text(encoding="utf-8-sig").strip("\r\n")
            except (OSError, UnicodeError) as error:
                cause = f"the secret cannot be read: {getattr(error, 'strerror', None) or 'it is not UTF-8 text'}"
                raise bad_input(self.file, "", cause, "Check the path and its rights.") from None
        else:
            value = os.environ.get(self.env or "", "")
        if not value or not value.isprintable():
            where = f"the environment variable {self.env}" if self.file is None else str(self.file)
            cause = f"{where} {'holds a line break or control character' if value else 'is empty or not set'}"
            raise bad_input("", "", cause, "Put the secret there, on one line.")
        keep_secret(value)
        return value


def keep_secret(text: str) -> None:
    """Have `redacted` hide this too, such as the Base64 form of a password."""
    _revealed.add(text)


def redacted(text: str) -> str:
    """Text without any secret that this process has read. Servers and drivers quote them in errors."""
    for secret in sorted(_revealed, key=len, reverse=True):
        text = text.replace(secret, "***")
    return text


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    """Verifies the server against the given certificates, or else against the system's."""
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        cause = f"cannot be read as certificates: {getattr(error, 'reason', None) or error.strerror}"
        raise bad_input(ca_file, "", cause, "Give `ca_file` a PEM file.") from None
