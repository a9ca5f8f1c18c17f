"""Version 1 of the HTTP API. docs/api.md describes it."""
