"""Points, grids, random layouts and walls."""
