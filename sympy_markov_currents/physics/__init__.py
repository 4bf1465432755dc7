"""Thermodynamics, simulation and ready-made models."""
