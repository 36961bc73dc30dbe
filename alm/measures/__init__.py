"""From stored paths and sums to the figures in the summary."""
