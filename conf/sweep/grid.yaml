# Every combination, one after another. This is what -m does by itself.
