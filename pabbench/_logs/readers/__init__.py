"""Turns files and data frames into tables of cells."""
