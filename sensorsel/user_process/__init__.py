"""What a user's algorithm sees, and the side process that calls it."""
