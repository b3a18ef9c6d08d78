"""Writes the HTML report, and the same figures as files for papers."""
