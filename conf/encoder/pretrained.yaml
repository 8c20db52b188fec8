name: pretrained
model: google-bert/bert-base-multilingual-cased # a Hugging Face text encoder: its name or folder
layer: null # whose output is read; by default the one two thirds of the way up
previous_sentence: false
width: 96
distances: []
recurrent_layers: 2
dropout: 0.2
characters: 1500
character_dropout: 0.4
