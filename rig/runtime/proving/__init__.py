"""Commissioning checks (a "proof"): tests a rig's wiring and its stops at a small load."""
