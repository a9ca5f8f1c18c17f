"""The rig file, test kinds, control, interlocks, online comparison and replay."""
