"""Files into the archive, and back out."""
