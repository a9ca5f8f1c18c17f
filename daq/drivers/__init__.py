"""Drivers for the devices that a rig file names."""
