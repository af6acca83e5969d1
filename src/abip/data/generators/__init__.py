"""The random families of the ABIP papers, and awkward models with known answers. All are seeded."""
