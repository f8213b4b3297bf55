"""Seeded, healthy steam plants with default settings, the events that can be planted in them, and their alarms."""
