"""What happens to the points of a whole recipe."""
