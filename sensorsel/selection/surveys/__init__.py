"""Advice from a walk on which ranges or signal strengths were measured."""
