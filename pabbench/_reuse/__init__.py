"""Observes what a job used, and tells whether all of that is still as it was."""
