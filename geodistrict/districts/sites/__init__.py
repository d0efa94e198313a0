"""Where to put depots, and how many: the choice, the swaps around it, and their pages."""
