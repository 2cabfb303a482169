"""Moving the base, with no map."""
