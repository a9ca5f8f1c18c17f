"""Pressure grouting: consolidation and expansion of the bore. Compression is positive."""
