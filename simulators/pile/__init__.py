"""A socketed pile that creeps, keeps a permanent set and can plunge."""
