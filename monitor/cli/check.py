from monitor.cli import common


def check(site_file: common.SiteFile, data: common.DataFiles = None) -> None:
    """Validate the site file, and show how each tag is read."""
    from monitor.readings.gather import gather
    from monitor.site.channels import channels
    from monitor.site.loader import load_site

    site = load_site(site_file)
    sizes = {"header": site.headers, "segment": site.segments, "stream": site.streams, "tag": channels(site)}
    print(f"{site_file} is valid: {', '.join(common.count(len(items), name) for name, items in sizes.items())}.")
    if data:
        gathered = gather(site, data, common.warn)
        rows = [[tag, c.unit.name, f"{len(gathered.samples.get(tag, ())):,}"] for tag, c in channels(site).items()]
        common.print_table([["Tag", "Unit", "Samples"], *rows], text_columns=2)
