"""Basins and their versioned design flows."""
