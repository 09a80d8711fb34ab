"""Solvers: from link failure probabilities to sink failure probabilities."""
