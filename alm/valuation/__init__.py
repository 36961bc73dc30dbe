"""What the rights are worth on each scenario's curve. Nothing here depends on the policy."""
