"""A regular package, or the `tests` that pygeoapi installs would be found first."""
