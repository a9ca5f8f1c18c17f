"""Writes tables, a part at a time, as CSV, Parquet and Excel files."""
