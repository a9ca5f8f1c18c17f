"""Loads a rig file, and finds its kind."""
