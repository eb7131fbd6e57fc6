"""Ellipsoid, projection, geodesics and distortion. Nothing here knows a network."""
