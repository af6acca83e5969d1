"""Fill-reducing orderings of a symmetric pattern."""
