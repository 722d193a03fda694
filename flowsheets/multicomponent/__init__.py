"""Distillation of the `components` that a case lists, with enthalpy balances where they are real chemicals."""
