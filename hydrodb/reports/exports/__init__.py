"""Workbooks, tables and model inputs."""
