"""Reports on a cube (tables, charts, a page and a paper's files), and floor plans."""
