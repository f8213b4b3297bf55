"""Opens the historian that a site names. Each kind's library is loaded only for a site that uses it."""

from functools import partial

from connectors.extras import needing
from connectors.historian import Historian, Pacing
from connectors.sql.client import Query
from connectors.sql.source import SqlSource
from monitor.readings.resting import may_rest
from monitor.site.access import secret
from monitor.site.channels import Measures, channels
from monitor.site.connections import (
    AnyHistorian,
    InfluxSourceSection,
    OdbcSection,
    OpcUaSection,
    PiSection,
    QuerySection,
    SqlSection,
)
from monitor.site.model import Site


def open_historian(site: Site, section: AnyHistorian) -> Historian:
    """The historian of the site's `source`. Nothing is connected to yet."""
    pacing = Pacing(window=round(section.window * 1000), lookback=round(section.lookback * 1000))
    match section:
        case PiSection():
            return _pi(site, section, pacing)
        case InfluxSourceSection():
            return _influxdb(site, section, pacing)
        case OpcUaSection():
            return _opcua(site, section, pacing)
        case SqlSection():
            return _sql(site, section, pacing)
        case OdbcSection():
            return _odbc(site, section, pacing)


def _pi(site: Site, section: PiSection, pacing: Pacing) -> Historian:
    from connectors.pi.client import PiServer
    from connectors.pi.snapshots import LinkWatch
    from connectors.pi.source import Averaging, PiSource

    server = PiServer(
        url=section.url,
        username=section.username,
        password=secret(section.password, site.folder),
        token=secret(section.token, site.folder),
        kerberos=section.kerberos,
        ca_file=site.folder / section.ca_file if section.ca_file else None,
        timeout=section.timeout,
    )
    averaging = Averaging(phase=site.clock.phase * 1000, min_good=section.min_good, max_items=section.max_items)
    weather = {tag for tag, channel in channels(site).items() if channel.measures is Measures.WEATHER}
    counters = {tag for tag, channel in channels(site).items() if channel.is_totaliser}
    watch = LinkWatch(zone=site.timezone, may_rest=partial(_may_rest, site), off_site=weather, counters=counters)
    return PiSource(server, section.server, averaging, pacing, watch)


def _may_rest(site: Site, tag: str, value: float) -> bool:
    channel = channels(site).get(tag)
    return channel is not None and may_rest(site, channel, value)


def _influxdb(site: Site, section: InfluxSourceSection, pacing: Pacing) -> Historian:
    from connectors.influx.source import InfluxSource, PointLayout
    from monitor.readings.influx import influx_server

    layout = PointLayout(
        measurement=section.measurement,
        tag_key=section.tag_key,
        field=section.field,
        where=tuple(sorted(section.where.items())),
        retention_policy=section.retention_policy,
    )
    return InfluxSource(influx_server(section, site.folder), layout, pacing)


def _opcua(site: Site, section: OpcUaSection, pacing: Pacing) -> Historian:
    with needing("opcua"):
        from connectors.opcua.security import Security
        from connectors.opcua.session import OpcUaServer
        from connectors.opcua.source import OpcUaSource

    security = None
    if section.certificate and section.private_key and section.server_certificate:
        security = Security(
            policy=section.security_policy,
            mode=section.security_mode,
            certificate=site.folder / section.certificate,
            private_key=site.folder / section.private_key,
            server_certificate=site.folder / section.server_certificate,
            private_key_password=secret(section.private_key_password, site.folder),
        )
    server = OpcUaServer(
        url=section.url,
        username=section.username,
        password=secret(section.password, site.folder),
        security=security,
        timeout=section.timeout,
    )
    return OpcUaSource(server, section.node_id, pacing)


def _sql(site: Site, section: SqlSection, pacing: Pacing) -> Historian:
    with needing("postgresql" if section.url.startswith("postgres") else "sql"):
        from connectors.sql.database import SqlAlchemyClient, SqlServer

    server = SqlServer(
        url=section.url,
        username=section.username,
        password=secret(section.password, site.folder),
        ca_file=site.folder / section.ca_file if section.ca_file else None,
        timeout=section.timeout,
        folder=site.folder,
    )
    query = _query(site, section)
    return SqlSource(SqlAlchemyClient(server, query), query, pacing)


def _odbc(site: Site, section: OdbcSection, pacing: Pacing) -> Historian:
    with needing("odbc", also="Install an ODBC driver manager, such as Debian's libodbc2."):
        from connectors.sql.odbc import OdbcClient, OdbcServer

    server = OdbcServer(
        connection=section.connection,
        username=section.username,
        password=secret(section.password, site.folder),
        timeout=section.timeout,
        time_format=section.time_format,
        bind=section.bind,
    )
    query = _query(site, section)
    return SqlSource(OdbcClient(server, query), query, pacing)


def _query(site: Site, section: QuerySection) -> Query:
    return Query(text=section.query, zone=section.timezone or site.timezone, good_quality=section.good_quality)
