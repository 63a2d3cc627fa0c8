"""An archive of Peruvian rain gauges that keeps its design storms up to date."""
