"""Scenarios against today, over every recorded hour (Hanus and others, 2020)."""
