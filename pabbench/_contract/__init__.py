"""Holds a plugin to the contract, by playing it through small and awkward settings."""
