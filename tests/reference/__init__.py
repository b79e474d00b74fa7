"""Slow, obviously right implementations that the tests compare the package with."""
