"""The preview voice: spectra generated from the Gaussians of states, spoken by WORLD."""
