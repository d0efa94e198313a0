"""The worst spread of a day's customers over its time windows."""
