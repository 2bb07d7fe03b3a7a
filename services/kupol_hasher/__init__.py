"""Finds a building's axis and makes its projection hashes."""
