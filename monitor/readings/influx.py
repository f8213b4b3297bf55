"""The InfluxDB server that a section of the site file names."""

from pathlib import Path

from connectors.influx.client import InfluxServer
from monitor.site.access import InfluxSection, secret


def influx_server(section: InfluxSection, folder: Path) -> InfluxServer:
    password, token = secret(section.password, folder), secret(section.token, folder)
    ca_file = folder / section.ca_file if section.ca_file else None
    return InfluxServer(section.url, section.database, section.username, password, token, ca_file, section.timeout)
