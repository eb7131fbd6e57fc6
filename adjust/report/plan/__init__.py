"""What `adjust plan` shows and writes."""
