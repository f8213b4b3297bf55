"""Reads a site file and its tables, and checks them."""
