"""Yield curves and economic scenario models."""
