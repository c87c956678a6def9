"""What every picture of a graph shares: communities, colours and the places of the nodes."""
