name: mean_shape
states: 16
shared_states: false
estimation: em # or gradient
iterations: 30
regression: false # the baseline without factors
