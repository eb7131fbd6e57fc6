"""What `adjust run` shows and writes."""
