"""What an engineer asks: which sensors, how few, and along which route."""
