"""The methods, and what they share: the standard form, its embedding and the stopping tests."""
