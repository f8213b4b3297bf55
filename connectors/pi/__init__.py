"""AVEVA PI, through the PI Web API."""
