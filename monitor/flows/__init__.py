"""The forms that a flow can take. Each is one class, with its keys in the site file and its equation."""
