"""Errors that a user can cause and mend. The command line prints them with no traceback."""


class HydroError(Exception):
    """A refusal whose message names the cause and, where there is one, the remedy."""


class NotComputableError(HydroError):
    """A method has no answer for these inputs."""


class BadFileError(HydroError):
    """A file cannot be read without guessing. Whoever opened the file adds its name."""

    def __init__(self, cause: str, *, line: int | None = None, sheet: str | None = None) -> None:
        place = [f"sheet {sheet!r}"] if sheet else []
        if line is not None:
            place.append(f"line {line}")
        super().__init__(f"{', '.join(place)}: {cause}" if place else cause)
        self.cause = cause
        self.line = line
        self.sheet = sheet
