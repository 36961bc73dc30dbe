"""The error that users are meant to see."""


class InputError(Exception):
    """Input that cannot be used. The message names the place and the remedy; commands exit with status 2."""
