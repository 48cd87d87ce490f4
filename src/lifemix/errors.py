"""The errors and the warning that lifemix raises on purpose."""


class LifemixError(Exception):
    """Something the user can mend. The message names the cause."""


class DataError(LifemixError, ValueError):
    """Data that cannot be used. `row` counts from 0, so that a reader can turn it into a line of its file."""

    def __init__(self, problem: str, row: int | None = None) -> None:
        super().__init__(problem if row is None else f"row {row + 1}: {problem}")
        self.problem = problem
        self.row = row


class ModelError(LifemixError, ValueError):
    """A model, a parameter or an option that makes no sense."""


class FitError(LifemixError):
    """A fit was asked for something that it does not have."""


class LifemixWarning(UserWarning):
    """A result was computed, but may mislead."""


class ImproperPosteriorError(ModelError):
    """A prior and data whose product has no finite integral."""


class InfiniteMeanError(ModelError):
    """A quantity that needs a mean was asked of a distribution without one."""
