"""The meaning of a table's columns: their roles, units and errors."""
