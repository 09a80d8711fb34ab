"""From shaking to each link's failure probability."""
