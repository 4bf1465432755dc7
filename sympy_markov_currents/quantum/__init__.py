"""Open quantum systems with counted jumps, and their generators as chains with signed rates."""
