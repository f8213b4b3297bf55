"""Studies on the site file, its history and the model: a module for each, and what they share."""
