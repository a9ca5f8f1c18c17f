"""The lowest layer of `rig`: common settings, events, sensor faults and findings."""
