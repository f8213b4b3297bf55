"""The embedded SQLite store of readings, results and progress. Its format is in docs/store.md."""
