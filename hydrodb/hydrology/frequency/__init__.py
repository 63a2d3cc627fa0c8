"""Frequency analysis of annual maxima."""
