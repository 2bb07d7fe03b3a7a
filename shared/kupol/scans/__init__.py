"""Reading point cloud files: formats, coordinate systems, units and thinning."""
