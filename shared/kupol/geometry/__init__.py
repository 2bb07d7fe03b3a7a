"""Plain functions on outlines, lofts and points."""
