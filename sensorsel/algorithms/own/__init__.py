"""Algorithms of users: how their code is gathered, sent, run apart and timed."""
