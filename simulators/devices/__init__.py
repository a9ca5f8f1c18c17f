"""Simulated devices: they speak their profile's protocol, with a plant behind their terminals."""
