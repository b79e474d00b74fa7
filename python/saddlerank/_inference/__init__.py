"""Tests, intervals and scans, each beside its results."""
