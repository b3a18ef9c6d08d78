"""Baselines, and the rules of thumb that a practitioner would write."""
