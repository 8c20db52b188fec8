"""The pieces that the models share."""
