"""An outside program as the objective."""
