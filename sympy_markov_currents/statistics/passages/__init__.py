"""First-passage, dwell and waiting times."""
