"""What follows from the sinks' probabilities: totals, and a surface between them."""
