"""The two engines, defined benefit and personal capital, and the transition between them."""
