"""Simulated devices, which speak their profile's protocol and read a simulated plant."""
