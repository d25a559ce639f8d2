"""The geometry of a plan: its first targets, its question, and what else is known of it."""
