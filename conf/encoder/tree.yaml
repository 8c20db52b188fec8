name: tree
least_gain: 20.0 # in log-likelihood, that a split must bring
least_count: 30
depth: 14
end_to_end: false # tune the grown leaves by the gradient of the contour's error
