"""Places, geometry, grids, rasters, habitats and least-cost distances."""
