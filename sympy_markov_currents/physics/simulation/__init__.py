"""Trajectories: simulated or measured, and estimates from them."""

from .estimates import Estimate, estimate_cumulants
from .gillespie import simulate
from .trajectory import Trajectory, time_average

__all__ = ["Estimate", "Trajectory", "estimate_cumulants", "simulate", "time_average"]
