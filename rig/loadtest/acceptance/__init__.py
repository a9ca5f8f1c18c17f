"""A specification's limits, and whether a load test meets them."""
