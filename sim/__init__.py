"""Beam hopping in satellite mega-constellations."""
