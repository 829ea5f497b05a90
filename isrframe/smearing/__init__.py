"""Distributions of the c.m. energy about a point's nominal one."""
