"""Released code that treebot itself no longer uses. Only `old_names` leads here."""
