"""From a site's source to one raw value for each tag and hour."""
