"""One module an analysis, named as its command."""
