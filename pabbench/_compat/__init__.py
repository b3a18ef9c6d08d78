"""Keeps working what earlier releases let programs import. Nothing else in pabbench uses it."""
