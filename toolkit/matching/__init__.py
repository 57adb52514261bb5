"""Prices and SCIP: the choice among given rides that serves every trip once, at least cost."""
