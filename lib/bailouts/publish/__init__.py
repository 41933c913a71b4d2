"""Reading, running and building chapters."""
