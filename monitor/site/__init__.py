"""The site file: its model, its units, and the loader that checks it."""
