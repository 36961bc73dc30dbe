"""The defined-benefit engine: value the layers once, then steer each variant through the years."""
