"""Stages with a third conserved component: what extraction on tie lines and leaching share."""
