"""Keeps working what earlier releases let programs import. pabbench itself needs none of it."""
