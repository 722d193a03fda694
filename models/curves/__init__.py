"""Curves of one variable: equilibrium laws, isotherms and drying rates."""
