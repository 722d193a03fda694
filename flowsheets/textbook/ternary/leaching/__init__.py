"""Leaching and washing: a solid settles out of each stage with some of the solution."""
