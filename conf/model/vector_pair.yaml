name: vector_pair
joint: false # one tree for duration and pitch together
