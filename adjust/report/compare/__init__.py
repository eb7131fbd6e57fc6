"""The reports of `adjust compare`."""
