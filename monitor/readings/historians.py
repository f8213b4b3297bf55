"""Opens the historian that a site names. Each kind's library is loaded only for a site that uses it."""

from connectors.extras import needing
from connectors.historian import Historian, Pacing
from monitor.site.access import secret
from monitor.site.connections import InfluxSourceSection, OpcUaSection, PiSection, SqlSection
from monitor.site.model import Site


def open_historian(site: Site, section: PiSection | InfluxSourceSection | OpcUaSection | SqlSection) -> Historian:
    pacing = Pacing(round(section.window * 1000), round(section.lookback * 1000))
    match section:
        case PiSection():
            return _pi(site, section, pacing)
        case InfluxSourceSection():
            return _influxdb(site, section, pacing)
        case OpcUaSection():
            return _opcua(site, section, pacing)
        case SqlSection():
            return _sql(site, section, pacing)


def _pi(site: Site, section: PiSection, pacing: Pacing) -> Historian:
    from connectors.pi.client import PiServer
    from connectors.pi.source import Averaging, PiSource

    password, token = secret(section.password, site.folder), secret(section.token, site.folder)
    ca_file = site.folder / section.ca_file if section.ca_file else None
    server = PiServer(section.url, section.username, password, token, section.kerberos, ca_file, section.timeout)
    averaging = Averaging(site.clock.phase * 1000, section.min_good, section.max_items)
    return PiSource(server, section.server, averaging, pacing)


def _influxdb(site: Site, section: InfluxSourceSection, pacing: Pacing) -> Historian:
    from connectors.influx.source import InfluxSource, Layout
    from monitor.readings.influx import influx_server

    where = tuple(sorted(section.where.items()))
    layout = Layout(section.measurement, section.tag_key, section.field, where, section.retention_policy)
    return InfluxSource(influx_server(section, site.folder), layout, pacing)


def _opcua(site: Site, section: OpcUaSection, pacing: Pacing) -> Historian:
    with needing("opcua"):
        from connectors.opcua.security import Security
        from connectors.opcua.session import OpcUaServer
        from connectors.opcua.source import OpcUaSource

    folder, security = site.folder, None
    if section.certificate and section.private_key and section.server_certificate:
        security = Security(
            section.security_policy,
            section.security_mode,
            folder / section.certificate,
            folder / section.private_key,
            folder / section.server_certificate,
            secret(section.private_key_password, folder),
        )
    server = OpcUaServer(section.url, section.username, secret(section.password, folder), security, section.timeout)
    return OpcUaSource(server, section.node_id, pacing)


def _sql(site: Site, section: SqlSection, pacing: Pacing) -> Historian:
    with needing("postgresql" if section.url.startswith("postgres") else "sql"):
        from connectors.sql.database import SqlServer
        from connectors.sql.source import Query, SqlSource

    ca_file = site.folder / section.ca_file if section.ca_file else None
    password = secret(section.password, site.folder)
    server = SqlServer(section.url, section.username, password, ca_file, section.timeout, site.folder)
    return SqlSource(server, Query(section.query, section.timezone or site.timezone, section.good_quality), pacing)
