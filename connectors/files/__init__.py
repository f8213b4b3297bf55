"""Historian exports, read as people save them."""
