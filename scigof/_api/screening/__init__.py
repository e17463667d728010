"""One family, tested on many samples."""
