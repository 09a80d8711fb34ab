"""How the failures of components hang together, given that each has its own probability."""
