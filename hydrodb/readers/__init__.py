"""Bytes to records: one module a layout, over one shared table reader."""
