"""Reads cells as numbers, dates and labels."""
