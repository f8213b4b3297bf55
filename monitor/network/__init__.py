"""The pipe network as a graph, and the flows in it."""
