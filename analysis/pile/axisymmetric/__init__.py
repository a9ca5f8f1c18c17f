"""The pile by finite elements: an elastic pile, Mohr-Coulomb ground, and contacts between them."""
