"""The science: pure functions on arrays, with no database, file, clock or terminal."""
