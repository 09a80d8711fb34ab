"""The Networks page: importing, and the networks that are kept."""
