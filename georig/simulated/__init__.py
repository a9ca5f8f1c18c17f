"""Builds simulators from a rig file: its devices, and a plant (the physics) for each test kind."""
