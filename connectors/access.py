"""Secrets, and the checking of servers' certificates."""

import base64
import json
import os
import ssl
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, quote_plus

from monitor.common.errors import bad_input

_revealed: set[str] = set()


@dataclass(frozen=True)
class Secret:
    """Where a password or token is kept. It is read each time it is needed, so it can be rotated."""

    env: str | None = None
    file: Path | None = None

    def reveal(self) -> str:
        """Reads the secret, which `redacted` hides from then on."""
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
    _revealed.update([text, json.dumps(text)[1:-1], repr(text)[1:-1], quote(text, safe=""), quote_plus(text)])


def redacted(text: str) -> str:
    """Text without any secret that this process has read. Servers and drivers quote them in errors."""
    for secret in sorted(_revealed.copy(), key=len, reverse=True):
        text = text.replace(secret, "***")
    return text


def quoted(words: object, most: int = 300) -> str:
    """A server's or driver's words for a message: without secrets, on one line, and not too long."""
    return " ".join(redacted(str(words)).split())[:most]


def authorization(username: str | None, password: Secret | None, token: Secret | None, scheme: str) -> dict[str, str]:
    """The HTTP header that signs in: with the token under its `scheme`, or else with Basic."""
    if token:
        text = token.reveal().strip()
        if not text or not text.isascii():
            raise bad_input(token.file or "", token.env or "", "this is not a token", "A token is ASCII text.")
        keep_secret(text)
        return {"Authorization": f"{scheme} {text}"}
    if not password:
        return {}
    encoded = base64.b64encode(f"{username or ''}:{password.reveal()}".encode()).decode()
    keep_secret(encoded)
    return {"Authorization": f"Basic {encoded}"}


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    """Verifies the server against the given certificates, or else against the system's."""
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        cause = f"cannot be read as certificates: {getattr(error, 'reason', None) or error.strerror}"
        raise bad_input(ca_file, "", cause, "Give `ca_file` a PEM file.") from None


def tls_remedy(failure: str) -> str:
    """What to add to the message of a connection that failed."""
    untrusted = "CERTIFICATE_VERIFY_FAILED" in failure
    return ". Check the host's name, and give `ca_file` the authority that signed its certificate." if untrusted else ""
