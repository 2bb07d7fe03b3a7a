"""Fits the parts together and checks them against the points."""
