"""Least-squares adjustment, checking and planning of survey networks."""
