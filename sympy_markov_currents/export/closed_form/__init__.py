"""Expressions that hold cumulants, written as a list of named definitions."""
