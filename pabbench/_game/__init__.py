"""Plays one job: the seats, what each learner is told, and the ledger."""
