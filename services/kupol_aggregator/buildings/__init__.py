"""Ordinary buildings from parametrised components, after A. Fischer (Bonn, 2005)."""
