"""Reads the tables that loggers and people save, in bounded memory.

`text` and `workbook` turn bytes into a grid of cells. `layout_detection` completes the `Layout`
that the user has stated, and `grid_reader` reads the grid by it. Formats that describe their own
layout have a module each. What a column means is decided in `rig.importing`.
"""
