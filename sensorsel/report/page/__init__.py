"""The report on a cube as one HTML page, which works offline."""
