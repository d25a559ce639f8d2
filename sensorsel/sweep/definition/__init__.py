"""Read a sweep file or a dict, check it, and turn it into a `Sweep`."""
