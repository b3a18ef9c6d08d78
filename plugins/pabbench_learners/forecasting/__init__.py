"""Planners that forecast the prices to beat, and respond to the forecast."""
