"""What `adjust check` shows and writes."""
