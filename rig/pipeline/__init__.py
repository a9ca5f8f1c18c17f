"""Turns raw rows into calibrated, derived and predicted values, for live and replayed
runs alike.
"""
