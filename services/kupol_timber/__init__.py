"""Finds the beams in a scan of a roof, and joins them into a frame that can be solved."""
