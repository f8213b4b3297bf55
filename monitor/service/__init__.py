"""The live monitor: its schedule, its cycle, and what it serves."""
