"""Released code that treebot itself no longer uses. `old_names` leads here."""
