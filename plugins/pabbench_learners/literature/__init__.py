"""Learners that follow other authors' published algorithms."""
