"""Version 1 of the HTTP API. docs/reference/api.md describes it."""
