"""Learners from the literature, and those that the paper sets itself against."""
