"""Going to tracked objects and touching them."""
