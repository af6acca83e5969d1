"""The errors that bad input raises."""


class AbipError(Exception):
    """The base of every error that abip raises on purpose. Its text is meant for the user."""


class FileError(AbipError):
    """A file cannot be read or written, or its content is refused."""

    def __init__(self, path: object, cause: str, line: int | None = None) -> None:
        super().__init__(str(path), cause, line)
        self.path, self.cause, self.line = str(path), cause, line

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.cause}"


class ModelError(AbipError, ValueError):
    """The arrays of a model, or of an answer to it, do not fit together."""


class SettingsError(AbipError, ValueError):
    """A setting is unknown or out of range."""


class MemoryLimitError(AbipError, MemoryError):
    """The solve would need more memory than it may use."""
