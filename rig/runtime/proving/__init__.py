"""Proves at a harmless load that a rig is wired as its file says, and that it can be stopped."""
