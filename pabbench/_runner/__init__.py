"""Runs a suite into a results folder, playing only the jobs that are missing."""
