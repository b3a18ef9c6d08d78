"""Holds what `pabbench.gym` is made of: episodes, their observations, and policies as learners."""
