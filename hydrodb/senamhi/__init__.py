"""Network clients for SENAMHI's services."""
