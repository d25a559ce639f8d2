"""The keys of a sweep file, and how each is read and checked."""
