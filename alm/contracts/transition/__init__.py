"""From defined benefit to personal capital: dividing the assets, and comparing old with new."""
