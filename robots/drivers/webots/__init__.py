"""The `webots` back end: an extern controller for one robot in a running Webots."""
