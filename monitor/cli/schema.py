def schema() -> None:
    """Print the site file's JSON Schema, for editors."""
    from monitor.site_file.json_schema import site_schema

    print(site_schema(), end="")
