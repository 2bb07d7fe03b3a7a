"""Grades a model against a scan, and finds what changed between two surveys."""
