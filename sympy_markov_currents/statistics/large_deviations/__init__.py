"""The scaled cumulant-generating function and the rate function, as numbers."""

__all__: list[str] = []
