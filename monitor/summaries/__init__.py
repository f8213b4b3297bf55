"""What the commands print: a period, a file or a tag in a few lines."""
