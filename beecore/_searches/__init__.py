"""Base classes for searches that stay with one site, and for the restarts that found such sites."""
