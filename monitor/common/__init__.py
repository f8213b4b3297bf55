"""What `monitor` and `connectors` share: errors and timeouts. Nothing here knows of steam."""
