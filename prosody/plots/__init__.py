"""Every picture: of a prediction, and the charts of a report."""
