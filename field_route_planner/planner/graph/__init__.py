"""From lanes to a graph of poses, from the graph to a routing instance, and back to steps."""
