"""Draws a header as a one-line diagram: positions in pixels, with y downward."""
