"""Data acquisition: devices, channels, the run file, and data import and export."""
