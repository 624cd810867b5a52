"""Aidos-plus: Aidos with better starts, and a local search that sees interference."""
