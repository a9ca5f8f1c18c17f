"""Sends runs to InfluxDB and fetches them back. The schema is in docs/reference/files.md."""
