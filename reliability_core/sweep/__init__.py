"""Many earthquakes on one network: a grid of epicentres, or a catalogue with annual rates."""
