"""Reports: numbers first, then plots, then the page."""
