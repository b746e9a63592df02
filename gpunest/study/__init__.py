"""Sweeps over instances, methods and parameters, their statistics, and generators of instances."""
