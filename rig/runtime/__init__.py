"""Runs a rig: the control loop, and the threads that record and analyse beside it."""
