"""Learners that wrap a planner and decide how much it should spend."""
