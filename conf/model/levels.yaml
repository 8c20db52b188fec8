name: levels
levels: 4
transitions: true # false is the maximum-entropy baseline
decode: expected # or best
base: frames
base_encoder: null # by default the base shares the encoder
likelihood_weight: 0.3 # more gives truer levels, and less a truer contour
