"""Results as tables, files and words."""
