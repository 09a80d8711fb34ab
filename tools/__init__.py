"""Commands that rebuild the bundled data."""
