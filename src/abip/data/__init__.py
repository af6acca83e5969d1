"""Example models, and the public sets that can be downloaded."""
