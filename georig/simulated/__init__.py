"""Joins a rig file to the simulators: its devices, and a plant for each test kind."""
