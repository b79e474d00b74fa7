"""Weights, methods and the other options of a test."""
