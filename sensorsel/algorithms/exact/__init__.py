"""The exact algorithms, which prove that their set is optimal."""
