"""Personal capital: variable annuities, the solidarity and flexible contracts, and the longevity buffer."""
