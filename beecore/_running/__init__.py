"""Running a recipe. Read `search`, `scheduler` and `solve`, in that order."""
