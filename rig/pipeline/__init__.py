"""Turns raw rows into calibrated, derived and predicted values, both live and in a replay."""
