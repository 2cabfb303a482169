"""Looking at a run: the web page and the plot."""
