"""Maps, routes and path following, as pure algorithms."""
