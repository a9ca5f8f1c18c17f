"""The pressure-grouting cylinder."""
