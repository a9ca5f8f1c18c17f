"""A hydraulic jack with its pump, valve and gauges, around any specimen."""
