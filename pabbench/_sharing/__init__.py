"""Merges and verifies colleagues' results, and publishes the built-in learners'."""
