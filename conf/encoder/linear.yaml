name: linear
characters: 500
end_to_end: false # learn from the contour's error, and not as the paper does
