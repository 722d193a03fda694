"""One solute passes from a feed to an agent, and their carriers do not mix: the skeleton of most processes."""
