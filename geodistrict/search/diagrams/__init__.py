"""Power diagrams: the tree and its balancing."""
