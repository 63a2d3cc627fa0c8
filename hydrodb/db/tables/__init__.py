"""The tables of schema archive."""
