"""Kupol: measured, labelled, watertight models of churches from laser scans."""
