"""Repairs hourly readings by the rules in docs/cleaning.md."""
