"""Checking and calibrating a rig before its first test. Nothing in here sets an output."""
