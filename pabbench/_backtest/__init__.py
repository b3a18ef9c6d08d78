"""Finds what each learner would have earned in past auctions, and what it would bid next."""
