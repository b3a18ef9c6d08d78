"""Writes a new plugin package for `pabbench new-plugin`."""
