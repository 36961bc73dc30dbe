"""Mortality tables, fits and projections."""
