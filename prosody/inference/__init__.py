"""Using a trained model: predicting with it, steering it, and analysing recordings."""
