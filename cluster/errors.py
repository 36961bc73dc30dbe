"""What can go wrong once a run has started."""


class RunError(Exception):
    """A run that failed or is incomplete. The message says how to go on; commands exit with status 1."""
