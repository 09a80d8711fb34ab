"""From an earthquake to the shaking at each link."""
