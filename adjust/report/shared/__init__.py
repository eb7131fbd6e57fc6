"""Text, tables, JSON and verdicts, for every command."""
