"""The errors and warnings of the package."""


class MarkovCurrentsError(Exception):
    """Base of every error raised here. Each is also a fitting built-in, such as ``ValueError``."""


class BadValueError(MarkovCurrentsError, ValueError):
    """An argument has the right type but cannot be used."""


class BadTypeError(MarkovCurrentsError, TypeError):
    """An argument has the wrong type."""


class TooLargeError(MarkovCurrentsError, ValueError):
    """The work was refused because of its size. The message names the limit and the way round."""


class AccuracyWarning(UserWarning):
    """A floating-point result may be wrong by more than a relative 1e-9."""


class MissingPackageError(MarkovCurrentsError, ImportError):
    """A feature was asked for, and the optional package behind it is not installed."""

    @classmethod
    def of(cls, need: str, package: str, extra: str) -> "MissingPackageError":
        return cls(
            f"{need}. Run `pip install {package}`, or install this package with its {extra} extra: "
            f'`pip install ".[{extra}]"` in its source directory.'
        )
