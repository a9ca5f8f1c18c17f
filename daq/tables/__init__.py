"""Reads the tables that loggers and people save, in bounded memory."""

from daq.tables.opening import open_table
from daq.tables.table import Chunk, Table

__all__ = ["Chunk", "Table", "open_table"]
