name: combined
# Names of models, folders of earlier runs, or options such as {name:levels,levels:6}.
members: [target, frames, mean_shape, levels, vector_pair]
tune: false # whether members from earlier runs go on learning
share_encoder: true # false gives each member an encoder of its own
lean: true # members that are given by name learn only what the combination uses
member_weight: 1.0 # of each member's own contour error
