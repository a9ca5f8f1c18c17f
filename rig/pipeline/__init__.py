"""Raw rows to calibrated, derived and predicted values: one code for live and replayed runs."""
