"""The site file's `source`: where readings come from."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, field_validator, model_validator

from connectors.sql.checks import holds_password, is_address, odbc_holds_password, odbc_options, parameters_of
from connectors.sql.security import remedy_for_odbc, remedy_for_url
from monitor.common.errors import Mistake, suggest
from monitor.documents.quantities import Moment, Name, Quantity, Settings, Share, Zone
from monitor.site.access import InfluxSection, SecretSection, Timeout, WebServerSection, checked_url
from monitor.units.conversion import Kind

Poll = Annotated[float, Quantity(Kind.DURATION, "0.1 s", "1 h")]

_USE_HTTPS = "Use https in `url`."
_TAKE_IT_OUT = "Take it out, and write `password: {env: VARIABLE}` or `password: {file: path}`."


class SourceSection(Settings):
    """The keys that every kind of source takes."""

    start: Moment | None = None
    """Where the service's first backfill begins."""
    timezone: Zone | None = None
    """The clock of time stamps that carry no offset. Default: the site's."""
    stamp: Literal["start", "end"] = "start"
    """Whether a sample's time marks the start or the end of the period that it stands for."""
    poll: Poll = 60.0
    """How often the service asks for new readings."""

    def security_warnings(self) -> list[str]:
        """What `check` and the log say of a link that is not secure."""
        return []


class FilesSource(SourceSection):
    """Exports in a folder."""

    kind: Literal["files"]
    path: Annotated[str, Field(min_length=1)]
    """A file or a pattern such as `exports/*.csv`, relative to the site file."""
    date_order: Literal["day_first", "month_first", "year_first"] | None = None
    """Decides dates such as 03/04/2025, where the file itself does not."""
    decimal: Literal[".", ","] | None = None
    """Decides numbers such as 1,234, where the file itself does not."""
    encoding: str | None = None
    """The text encoding, where it is not UTF-8, UTF-16 or Windows-1252."""
    sheet: str | None = None
    """The one worksheet to read. Default: every sheet that holds a tag of the site."""
    good_quality: tuple[Name, ...] = ()
    """The values of a quality column that are good, where the column itself does not show it."""


class HistorianSection(SourceSection):
    """The keys that every kind of server takes."""

    poll: Poll = 300.0
    """How often the service asks for new readings. Left out, it is each minute where they are finer than an hour."""
    timeout: Timeout = 30.0
    """For each request, from connecting to the last byte."""
    lookback: Annotated[float, Quantity(Kind.DURATION, "0 h", "400 d")] = 7 * 86_400.0
    """How far back late or revised samples are looked for, at each start and every six hours."""
    window: Annotated[float, Quantity(Kind.DURATION, "1 min", "90 d")] = 86_400.0
    """The longest period in one request."""
    insecure: Literal["warn", "refuse", "allow"] = "warn"
    """What to do if a password could travel in clear, or the link to a database is not verified."""

    def security_warnings(self) -> list[str]:
        risk = self._risk() if self.insecure == "warn" else None
        if risk is None:
            return []
        return [f"Source: {risk} If the link is secured in another way, set `insecure: allow`."]

    def _risk(self) -> Mistake | None:
        """What is not secure about the link, as far as the site file shows."""
        return None

    @model_validator(mode="after")
    def _secure_if_asked(self) -> Self:
        if self.insecure == "refuse" and (risk := self._risk()):
            raise Mistake(f"{risk.cause}, and `insecure` is refuse", risk.remedy)
        return self


def _secret_over_http(server: WebServerSection) -> Mistake | None:
    if urlsplit(server.url).scheme == "http" and (server.password or server.token):
        return Mistake(f"the {'token' if server.token else 'password'} travels in clear over http", _USE_HTTPS)
    return None


def _unverified(remedy: str | None) -> Mistake | None:
    return (
        Mistake("the link to the database is not verified, as far as the site file shows", remedy) if remedy else None
    )


class PiSection(HistorianSection, WebServerSection):
    """Averages from an AVEVA PI Web API."""

    kind: Literal["pi"]
    server: Name
    """The name of the Data Archive that holds the tags."""
    kerberos: bool = False
    """Sign in with the ticket of the user that runs the monitor."""
    min_good: Share = 0.5
    """An hour with good data for less of its time has failed."""
    max_items: Annotated[int, Field(ge=2)] = 150_000
    """The server's MaxReturnedItemsPerCall."""

    def _risk(self) -> Mistake | None:
        return _secret_over_http(self)

    @field_validator("stamp")
    @classmethod
    def _stamped_at_the_start(cls, stamp: str) -> str:
        if stamp != "start":
            raise Mistake("PI is asked for hours that are stamped at their start", "Remove `stamp`.")
        return stamp

    @model_validator(mode="after")
    def _kerberos_alone(self) -> Self:
        if self.kerberos and (self.password or self.token):
            raise Mistake("`kerberos` is given together with a password or token", "Keep one way to sign in.")
        return self


class InfluxSourceSection(HistorianSection, InfluxSection):
    """A measurement in InfluxDB."""

    kind: Literal["influxdb"]
    measurement: Name
    tag_key: Name | None = None
    """The InfluxDB tag that holds the plant's tag name. Left out, each of the plant's tags is a field."""
    field: Name = "value"
    """The field that holds the reading, where there is a `tag_key`."""
    where: dict[Name, Name] = Field(default_factory=dict)
    """Further InfluxDB tags, with the values that a point must have."""
    retention_policy: Name | None = None
    """Default: the database's own."""

    def _risk(self) -> Mistake | None:
        return _secret_over_http(self) or _unverified(_USE_HTTPS if urlsplit(self.url).scheme == "http" else None)

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        if "field" in self.model_fields_set and self.tag_key is None:
            remedy = "Add `tag_key`; or, if each tag is a field of its own, remove `field`."
            raise Mistake("`field` is given without `tag_key`", remedy)
        return self


def _file_name(path: str) -> str:
    if "-----BEGIN" in path or not path.isprintable():
        raise Mistake("this must be the name of a file, not its content", "Save it, and give the path here.")
    return path


FileName = Annotated[str, Field(min_length=1), AfterValidator(_file_name)]


class OpcUaSection(HistorianSection):
    """Raw history from an OPC UA server."""

    kind: Literal["opcua"]
    url: Annotated[str, checked_url("opc.tcp")]
    node_id: Name = "{tag}"
    """A tag's node, such as `ns=2;s={tag}` or `nsu=urn:plant;s={tag}`. Default: each tag is a whole node id."""
    username: Name | None = None
    password: SecretSection | None = None
    security_policy: Literal["None", "Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] = "None"
    security_mode: Literal["Sign", "SignAndEncrypt"] = "SignAndEncrypt"
    certificate: FileName | None = None
    """The monitor's own, which the server must trust. PEM or DER."""
    private_key: FileName | None = None
    private_key_password: SecretSection | None = None
    server_certificate: FileName | None = None
    """The only certificate that the monitor accepts from the server."""

    def _risk(self) -> Mistake | None:
        """On a channel that is not encrypted, the server decides whether the password is (OPC 10000-4)."""
        if self.password and self.security_policy == "None":
            remedy = "Add a `security_policy`, such as Basic256Sha256, with its certificates."
            return Mistake("the OPC UA password may travel in clear, to a server that is not verified", remedy)
        if self.password and self.security_mode == "Sign":
            return Mistake("the OPC UA password may travel in clear", "Set `security_mode` to SignAndEncrypt.")
        return None

    @field_validator("url")
    @classmethod
    def _has_a_port(cls, url: str) -> str:
        if urlsplit(url).port is None:
            raise Mistake("the address has no port", "Write it as opc.tcp://host:4840.")
        return url

    @field_validator("node_id")
    @classmethod
    def _has_a_place_for_the_tag(cls, node_id: str) -> str:
        if "{tag}" not in node_id or not re.match(r"(ns=\d+;|nsu=[^;]+;)?([sigb]=|\{tag\})", node_id):
            raise Mistake("this is not a node id with {tag} in it", 'Write it as "ns=2;s={tag}", with the quotes.')
        return node_id

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.username is None) != (self.password is None):
            raise Mistake("`username` and `password` go together", "Give both, or neither.")
        needed = ("certificate", "private_key", "server_certificate")
        if self.security_policy == "None":
            if given := [key for key in (*needed, "security_mode", "private_key_password") if self._has(key)]:
                raise Mistake(f"`{given[0]}` is given without a `security_policy`", "Add one, such as Basic256Sha256.")
        elif missing := [f"`{key}`" for key in needed if not self._has(key)]:
            remedy = "Each side proves itself with a certificate: give all three files."
            raise Mistake(f"a `security_policy` needs {' and '.join(missing)}", remedy)
        return self

    def _has(self, key: str) -> bool:
        return key in self.model_fields_set and getattr(self, key) is not None


class QuerySection(HistorianSection):
    """The keys of a source that is read with the user's own query."""

    query: str
    """Takes `:start`, `:end`, and `:tags` or `:tag`. Gives `tag`, `time`, `value`, and maybe `quality` and `unit`."""
    username: Name | None = None
    password: SecretSection | None = None
    good_quality: tuple[Name, ...] = ()
    """The values of the quality column that are good. All others are failures."""

    @field_validator("query")
    @classmethod
    def _takes_the_parameters(cls, query: str) -> str:
        used = parameters_of(query)
        known = (":start", ":end", ":tags", ":tag")
        if unknown := sorted(name for name in used if f":{name}" not in known):
            remedy = f"{suggest(f':{unknown[0]}', known)} Write \\: for a plain colon."
            raise Mistake(f"the query has a parameter :{unknown[0]}, which is not known", remedy)
        if not {"start", "end"} <= used or len(used & {"tag", "tags"}) != 1:
            remedy = "End it like this: WHERE tag IN :tags AND time >= :start AND time < :end"
            raise Mistake("the query must use :start, :end, and either :tags or :tag", remedy)
        if re.search(r"\(\s*:tags\s*\)|'(:start|:end|:tags?)'", query):
            raise Mistake("a parameter stands in brackets or quotes", "Write `tag IN :tags` and `time >= :start`.")
        return query


class SqlSection(QuerySection):
    """A query to a database."""

    kind: Literal["sql"]
    url: str
    """In SQLAlchemy's form, without a password: `postgresql://user@host:5432/database`."""
    ca_file: FileName | None = None
    """PostgreSQL: insist on TLS, and verify the server against this PEM file."""

    def _risk(self) -> Mistake | None:
        return None if self.ca_file else _unverified(remedy_for_url(self.url))

    @field_validator("url")
    @classmethod
    def _holds_no_password(cls, url: str) -> str:
        if holds_password(url):
            raise Mistake("the address must not hold a password", _TAKE_IT_OUT)
        if not is_address(url):
            raise Mistake("this is not a database's address", "Write it as postgresql://user@host:5432/database.")
        return url

    @model_validator(mode="after")
    def _can_verify(self) -> Self:
        if self.ca_file and not re.match(r"postgres(ql)?(\+psycopg2?)?:", self.url):
            raise Mistake("`ca_file` is only for PostgreSQL", "Give this driver's own TLS options in `url`.")
        return self


class OdbcSection(QuerySection):
    """A query through plain ODBC, as for Aspen IP.21."""

    kind: Literal["odbc"]
    connection: str
    """An ODBC connection string, without a password: `DSN=IP21`."""
    time_format: str | None = None
    """Gives `:start` and `:end` as text in this form, such as `%d-%b-%y %H:%M:%S`. Default: as time stamps."""
    bind: bool = True
    """False for a driver that takes no parameters. They are then written into the query, as quoted text."""

    def _risk(self) -> Mistake | None:
        return _unverified(remedy_for_odbc(self.connection))

    @field_validator("connection")
    @classmethod
    def _names_a_source(cls, connection: str) -> str:
        if odbc_holds_password(connection):
            raise Mistake("the connection string must not hold a password", _TAKE_IT_OUT)
        if not odbc_options(connection).keys() & {"dsn", "filedsn", "driver"}:
            remedy = 'Write it as "DSN=name" or "DRIVER={name};HOST=host", with the quotes.'
            raise Mistake("the connection string names no DSN or DRIVER", remedy)
        return connection

    @field_validator("time_format")
    @classmethod
    def _gives_the_second(cls, form: str | None) -> str | None:
        """A bound that lacked a part would lose rows without a word."""
        needed = ("Yy", "mbB", "d", "H", "M", "S")
        codes = set(re.findall(r"%(.?)", form or ""))
        if form is not None and not (codes <= set("".join(needed)) and all(codes & set(one) for one in needed)):
            remedy = 'Use %Y or %y, %m or %b, %d, %H, %M and %S, as in "%d-%b-%y %H:%M:%S".'
            raise Mistake("this is not a form for a date and a time to the second", remedy)
        return form


AnyHistorian = PiSection | InfluxSourceSection | OpcUaSection | SqlSection | OdbcSection
AnySource = Annotated[FilesSource | AnyHistorian, Field(discriminator="kind")]
