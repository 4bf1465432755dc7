"""The quantities of stochastic thermodynamics, in terms of cumulants."""

__all__: list[str] = []
