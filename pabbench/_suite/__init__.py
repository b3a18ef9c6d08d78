"""Reads a suite, which says which learners meet which scenarios, and lists its jobs."""
