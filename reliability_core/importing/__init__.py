"""Users' own networks: files to layers, and layers with a recipe to a network and a report."""
