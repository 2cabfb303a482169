"""The `pioneer` back end: Pioneer robots on a serial cable or a TCP socket."""
