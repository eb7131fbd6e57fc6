"""The causes of a misfit. Each is a small class, and all are tested alike."""
