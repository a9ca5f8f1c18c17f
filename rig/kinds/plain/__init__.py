"""Channels that belong to no grout, pile or nail test: recorded and plotted, with no model."""
