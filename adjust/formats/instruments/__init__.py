"""What the readers of instrument files share: from records to sights and level runs."""
