"""Parametrized Born cross sections."""
