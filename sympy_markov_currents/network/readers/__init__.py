"""Read edge lists, matrices, tables, rules and NetworkX graphs into a topology and its rates."""
