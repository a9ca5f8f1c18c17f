"""Devices, channels, the run file and everything that reads or writes data. No soil here."""
