"""Reading chapters, loading their models and running them."""
