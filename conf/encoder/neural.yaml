name: neural
width: 96
distances: [1, 2, 4, 1] # how far each layer looks to each side, in syllables
dropout: 0.2
characters: 1500
character_dropout: 0.4
