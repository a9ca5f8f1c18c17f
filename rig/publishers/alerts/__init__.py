"""Tells people who are away from the rig what has happened there."""
