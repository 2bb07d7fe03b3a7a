"""Finds the construction type, the altar's direction and a box for each part."""
