name: neural
width: 160
distances: [] # a convolution for each, which looks that many syllables to each side
recurrent_layers: 2 # bidirectional LSTMs after those
dropout: 0.25
characters: 1500
character_dropout: 0.4
previous_sentence: false # let a sentence see the one before it
