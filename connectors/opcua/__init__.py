"""OPC UA historical access."""
