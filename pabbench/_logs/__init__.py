"""Reads bid logs as published: files to tables, and tables to auctions in time order."""
