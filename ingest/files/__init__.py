"""Bytes to cells, cells to periods and numbers, and tables to series."""
