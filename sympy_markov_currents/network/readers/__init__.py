"""Read edge lists, matrices and NetworkX graphs into a topology and its rates."""
