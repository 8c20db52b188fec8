"""The networks, solves and losses that several models use."""
