"""Derives an instrumented pile's loads, shaft friction and base resistance from its strains."""
