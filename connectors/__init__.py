"""Sources of time series behind one small protocol. Nothing here knows of steam."""
