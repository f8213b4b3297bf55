"""Drafts a site file from an export."""
