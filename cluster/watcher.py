"""How a run tells of its progress."""


class Watcher:
    """Hears everything and shows nothing. Subclasses write to a terminal or to Prefect."""

    def say(self, message: str) -> None:
        """Something that the user should know, as plain text."""

    def progress(self, stage: str, done: int, total: int) -> None:
        """Called when a stage begins, as its work finishes, and about once a second in between."""
