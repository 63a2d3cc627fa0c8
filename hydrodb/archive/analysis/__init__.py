"""The one pipeline from a station's inputs to its results."""
