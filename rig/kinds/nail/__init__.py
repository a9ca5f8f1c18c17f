"""Soil nails: their design, and their tests."""
