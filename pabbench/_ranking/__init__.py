"""Ranks learners: in each scenario, pair by pair, across tracks, and in markets."""
