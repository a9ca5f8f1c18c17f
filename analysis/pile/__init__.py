"""Axially loaded piles: the predicted head curve, and what a measured one says."""
