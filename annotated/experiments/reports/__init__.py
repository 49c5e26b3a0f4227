"""What the experiments return, and how each is shown."""
