"""Finds plugins, loads them, and checks their parameters."""
