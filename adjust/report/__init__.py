"""Results as terminal text, JSON, tables, pages and figures. Nothing here computes."""
