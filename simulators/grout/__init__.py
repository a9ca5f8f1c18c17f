"""The grout cylinder: a pressure regulator, consolidating grout, and two gauged rings."""
