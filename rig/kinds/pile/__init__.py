"""The static axial load test on a pile."""
