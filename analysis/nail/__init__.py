"""Pretensioned soil nails: one nail, and a nailed wall stage by stage."""
