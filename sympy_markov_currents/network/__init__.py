"""Graphs, observables, spanning trees and the gauge freedom."""
