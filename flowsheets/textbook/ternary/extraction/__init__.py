"""Liquid-liquid extraction: by a distribution curve where the liquids do not mix, and on tie lines where they do."""
