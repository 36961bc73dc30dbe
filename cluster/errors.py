"""What can go wrong once a run has started."""


class RunError(Exception):
    """A run that failed or is incomplete. The message says how to go on; commands exit with status 1."""


class StorageError(RunError):
    """The store could not be read or written. It may pass, so it is worth another attempt."""


class DiskFullError(RunError):
    """The store has no room left. No other task would fare better, so the run stops at once."""


class DamagedError(RunError):
    """An object in the store is missing, or is not what was written."""


class UnfitWorkerError(RunError):
    """A worker has other code than the driver, or does not see the driver's store."""

    def __init__(self, message: str, address: str) -> None:
        super().__init__(message, address)
        self.address = address

    def __str__(self) -> str:
        return str(self.args[0])
