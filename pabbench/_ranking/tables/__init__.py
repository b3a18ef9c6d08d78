"""Writes rankings as text, for terminals, documents and notebooks."""
