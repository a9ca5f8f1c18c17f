"""Data acquisition and control for geotechnical test rigs."""

__version__ = "0.1.0"
