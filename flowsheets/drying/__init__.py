"""Drying: on a sorption isotherm, as a continuous dryer's balances, or as a batch against time."""
