"""Commands and helpers for development. None of this is installed."""
