"""Measured drawings: a plan, elevations and a section, as SVG and DXF."""
