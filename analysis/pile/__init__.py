"""Axially loaded piles: predicting the load-settlement curve, and interpreting a measured one."""
