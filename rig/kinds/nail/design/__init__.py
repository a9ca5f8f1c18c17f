"""The design of one nail and of a nailed wall, from a case file."""
