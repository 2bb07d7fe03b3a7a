"""Writes a job's files."""
