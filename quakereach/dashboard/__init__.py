"""The pages' state, widgets and panels."""
