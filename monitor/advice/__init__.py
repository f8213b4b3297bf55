"""What would clear each cold spot and bottleneck, and what changed when it began. Nothing acts on it."""
