"""Writes tables to CSV, Parquet and Excel files."""
