"""The keys with which the site file names a server, and signs in to it."""

from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, model_validator

from connectors.access import Secret
from monitor.common.errors import Mistake
from monitor.documents.quantities import Name, Quantity, Settings
from monitor.units.conversion import Kind

_KEEP_IT_OUT = "Write `{env: VARIABLE}` or `{file: path}`, and put the secret there."


class SecretSection(Settings):
    """Where a password or token is kept. The site file is stored with the results, so it never holds one."""

    env: str | None = None
    """An environment variable."""
    file: str | None = None
    """A file, relative to the site file."""

    @model_validator(mode="before")
    @classmethod
    def _is_a_reference(cls, value: object) -> object:
        if not isinstance(value, dict):
            raise Mistake("a secret must not stand in the site file", _KEEP_IT_OUT)
        return value

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.env is None) == (self.file is None):
            raise Mistake("a secret needs either `env` or `file`", _KEEP_IT_OUT)
        if self.env is not None and not self.env.isidentifier():
            raise Mistake("`env` must be the name of a variable, such as PI_PASSWORD", "Leave out any $.")
        return self


def secret(section: SecretSection | None, folder: Path) -> Secret | None:
    """The secret that a section refers to, with a file taken as relative to `folder`."""
    return None if section is None else Secret(section.env, folder / section.file if section.file else None)


def checked_url(*schemes: str) -> AfterValidator:
    """A validator of a server's address. Its messages never quote the address, which may hold a password."""

    def check(url: str) -> str:
        try:
            parts = urlsplit(url)
            valid = parts.scheme in schemes and bool(parts.hostname) and parts.port != 0
        except ValueError:
            valid = False
        if "@" in url or "?" in url:
            raise Mistake("the address must not hold a user, password or query", "Use the keys for signing in.")
        if not valid:
            raise Mistake("this is not a server's address", f"Write it as {schemes[0]}://host:port.")
        return url

    return AfterValidator(check)


Timeout = Annotated[float, Quantity(Kind.DURATION, "0.1 s", "1 h")]


class WebServerSection(Settings):
    """A server that is reached over HTTP."""

    url: Annotated[str, checked_url("https", "http")]
    username: Name | None = None
    password: SecretSection | None = None
    token: SecretSection | None = None
    ca_file: str | None = None
    """A PEM file of the authorities to trust, in place of the system's."""
    timeout: Timeout = 30.0
    """For each request."""

    @model_validator(mode="after")
    def _one_way_to_sign_in(self) -> Self:
        if self.token and self.password:
            raise Mistake("both `password` and `token` are given", "Keep one.")
        if (self.username is None) != (self.password is None):
            raise Mistake("`username` and `password` go together", "Give both, or neither.")
        return self


class InfluxSection(WebServerSection):
    database: Name
    """In InfluxDB 2, the bucket."""
