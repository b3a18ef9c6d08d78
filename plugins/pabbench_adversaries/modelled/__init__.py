"""Rivals like real ones. Each draws its parameters from the seed, and has a reference."""
