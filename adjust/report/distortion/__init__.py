"""What `adjust distortion` shows and writes."""
