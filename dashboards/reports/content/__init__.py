"""Builds a report's content, as a Document that any of the formats can render."""
