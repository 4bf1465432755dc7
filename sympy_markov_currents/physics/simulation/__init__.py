"""Trajectories: simulated or measured, and estimates from them."""

__all__: list[str] = []
