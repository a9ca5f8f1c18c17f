"""The interface that every test kind implements."""
