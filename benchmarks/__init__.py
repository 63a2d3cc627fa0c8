"""Measurements of speed, memory and statistical quality. Run each as a module."""
