"""Results as Arrow tables. Their columns are described in docs/tables.md."""
