"""Keeps results in a database, and reads them back as data frames."""
