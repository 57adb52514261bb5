"""Shareability edges, and rides grown along them degree by degree."""
