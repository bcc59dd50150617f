"""Where a bee goes from its site."""
