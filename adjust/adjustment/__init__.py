"""Either method, repeated until reductions and weights settle."""
