"""Measurements of speed, memory and statistical quality. Run each as a module."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does, before numpy loads
