"""The InfluxDB server that a section of the site file names."""

from pathlib import Path

from connectors.influx.client import InfluxServer
from monitor.site.access import InfluxSection, secret


def influx_server(section: InfluxSection, folder: Path) -> InfluxServer:
    """The server, with the section's paths taken as relative to `folder`."""
    return InfluxServer(
        url=section.url,
        database=section.database,
        username=section.username,
        password=secret(section.password, folder),
        token=secret(section.token, folder),
        ca_file=folder / section.ca_file if section.ca_file else None,
        timeout=section.timeout,
    )
