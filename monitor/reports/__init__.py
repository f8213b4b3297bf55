"""Reports in HTML, with their plots."""
