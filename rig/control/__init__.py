"""Decisions, free of I/O: they take readings and a time, and return commands."""
