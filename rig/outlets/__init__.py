"""What a rig sends to the rest of the lab. Nothing comes back this way."""
