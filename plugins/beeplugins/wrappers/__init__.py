"""Components that hold others."""
