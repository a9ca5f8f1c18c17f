"""Control logic without I/O: the controller, interlocks and alarms, and the procedure base."""
