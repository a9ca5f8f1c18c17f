"""A grouted nail under a jack."""
