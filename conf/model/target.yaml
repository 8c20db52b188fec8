name: target
filter: damped # or gaussian
alpha: null # where α starts: 30.8 per second, or 0.15 s for the Gaussian filter
