"""`report.html`: one page, with a 3D view, that works offline."""
