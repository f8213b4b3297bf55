"""Holds measurements against each other and against the model."""
