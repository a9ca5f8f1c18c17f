"""Proves a rig: at a small load, checks that it is wired as its file says and can be stopped."""
