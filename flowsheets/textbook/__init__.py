"""Processes with an operating line, which gives their pinch, their stage count, their proofs and their diagram."""
