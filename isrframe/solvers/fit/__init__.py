"""Fits of a model."""
