"""Model and solution files. docs/formats.md gives the rules."""

from abip.io.endings import MODEL_SUFFIXES, model_name
from abip.io.reading import read
from abip.io.writing import write

__all__ = ["MODEL_SUFFIXES", "model_name", "read", "write"]
