"""Sends alerts to people who are away from the rig."""
