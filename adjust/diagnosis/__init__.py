"""Every explanation of a misfit, and the removal of blunders."""
