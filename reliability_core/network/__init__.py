"""Networks: their model, geometry, and construction from lines."""
