"""The live nail test: its settings, criteria and analysis."""
