"""What is asked: each problem's inputs, options, example and meaning. How it is proved is in `protocols`."""
