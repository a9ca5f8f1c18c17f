"""Load tests with a jack and movement gauges: what the pile and nail kinds share."""
